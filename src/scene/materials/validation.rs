//! What makes a material valid.

use crate::{
    Error, Result,
    error::ensure,
    scene::{
        Alpha, DecalEffect, Maps, Material, Shading, Stage, SurfaceKind, Transparency,
        checks::{check_amount, check_unit, check_within},
    },
};

impl Material {
    /// What the material would need for a map of this name to be read.
    pub(crate) fn lacks_for_map(&self, name: &str) -> Option<&'static str> {
        let distorts = self.transparency.distortion != 0.0 || self.transparency.distortion_blur > 0.0;
        let features = [
            ("anisotropy", self.anisotropy.is_some()),
            ("iridescence", self.iridescence.is_some()),
            ("clear_coat", self.clear_coat.is_some()),
            ("sheen", self.sheen.is_some()),
            ("translucency", self.translucency.is_some()),
            ("subsurface", self.subsurface.is_some()),
            ("transmission", self.transmission.is_some()),
            ("distortion", distorts),
            ("terrain", self.terrain.is_some()),
            ("shader", self.shader.is_some() || self.vertex_shader.is_some()),
        ];
        match name {
            "thickness" if self.translucency.is_none() && self.transmission.is_none() => {
                Some("translucency or transmission")
            }
            _ => features.iter().find(|(feature, is_on)| name.starts_with(feature) && !is_on).map(|it| it.0),
        }
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        check_unit("a material's base colour", self.base_color.as_ref())?;
        check_unit("a material's metallic factor", &[self.metallic])?;
        check_unit("a material's roughness", &[self.roughness])?;
        check_unit("a material's occlusion strength", &[self.occlusion_strength])?;
        check_amount("a material's emissive colour", self.emissive.as_ref())?;
        ensure!(self.normal_scale.is_finite(), Scene, "a material's normal scale is {}", self.normal_scale);
        ensure!(self.parameters.iter().all(|it| it.is_finite()), Scene, "a material's parameters are not all finite");
        if let Alpha::Mask(cutoff) = self.alpha {
            check_amount("a material's alpha cutoff", &[cutoff])?;
        }
        if let Shading::BlinnPhong { specular, shininess } = self.shading {
            check_unit("a material's specular colour", specular.as_ref())?;
            ensure!((1.0..=4096.0).contains(&shininess), Scene, "shininess must be 1 to 4096, not {shininess}");
        }
        self.maps.validate()?;
        self.decal.iter().try_for_each(DecalEffect::validate)?;
        self.check_layers()?;
        self.check_combination()
    }

    fn check_layers(&self) -> Result<()> {
        const HUGE: f32 = 1e9;
        let check = |what: &str, values: &[f32], least, most| {
            check_within(&format!("a material's {what}"), values, least, most)
        };
        check("ior", &[self.ior], 1.0, 1000.0)?;
        check("specular factor", &[self.specular_strength], 0.0, 1.0)?;
        check("specular colour", self.specular_color.as_ref(), 0.0, HUGE)?;
        if let Some(it) = &self.anisotropy {
            check("anisotropy", &[it.strength], 0.0, 1.0).and(check(
                "anisotropy rotation",
                &[it.rotation],
                -HUGE,
                HUGE,
            ))?;
        }
        if let Some(it) = &self.iridescence {
            check("iridescence", &[it.strength], 0.0, 1.0).and(check("film's ior", &[it.ior], 1.0, 1000.0))?;
            check("film's thickness", &it.thickness, 0.0, HUGE)?;
        }
        if let Some(it) = &self.hair {
            check("hair's rotation", &[it.rotation], -HUGE, HUGE)?;
            check("hair's shifts, in radians,", &[it.shift, it.second_shift], -0.5, 0.5)?;
            check("hair's second roughness and transmission", &[it.second_roughness, it.transmission], 0.0, 1.0)?;
        }
        if let Some(it) = &self.stack_lit {
            check("second highlight's roughness and share", &[it.second_roughness, it.second_share], 0.0, 1.0)?;
            check("coat's colour", it.coat_color.as_ref(), 0.0, 1.0)?;
        }
        if let Some(it) = &self.clear_coat {
            check("clear coat strength and roughness", &[it.strength, it.roughness], 0.0, 1.0)?;
            check("clear coat normal scale", &[it.normal_scale], -HUGE, HUGE)?;
        }
        if let Some(it) = &self.sheen {
            check("sheen colour and roughness", it.color.extend(it.roughness).as_ref(), 0.0, 1.0)?;
        }
        if let Some(it) = &self.translucency {
            check("translucency colour and strength", it.color.extend(it.strength).as_ref(), 0.0, 1.0)?;
        }
        if let Some(it) = &self.subsurface {
            check("subsurface strength", &[it.strength], 0.0, 1.0)?;
            check("diffusion profile", it.profile.as_ref(), 1e-6, 1e6)?;
        }
        if let Some(it) = &self.transmission {
            check("transmission", &[it.strength], 0.0, 1.0).and(check("dispersion", &[it.dispersion], 0.0, HUGE))?;
        }
        if let Some(it) = &self.terrain {
            check("terrain's roughness and metallic factors", [it.roughness, it.metallic].as_flattened(), 0.0, 1.0)?;
        }
        check("vertex reach", &[self.vertex_reach], 0.0, HUGE)?;
        let Self { body, detail, height, transparency: it, .. } = self;
        check("thickness", &[body.thickness], 0.0, HUGE)?;
        check("attenuation colour", body.attenuation_color.as_ref(), 0.0, 1.0)?;
        check("attenuation distance", &[body.attenuation_distance], 1e-9, f32::INFINITY)?;
        check("detail strength", &[detail.color, detail.normal, detail.smoothness], 0.0, 2.0)?;
        check("height scale", &[height.scale], 0.0, HUGE).and(check(
            "height midpoint",
            &[height.midpoint],
            0.0,
            1.0,
        ))?;
        check("depth pass cutoff", &[it.depth_prepass, it.depth_postpass].map(Option::unwrap_or_default), 0.0, 1.0)?;
        check("soft distance", &[it.soft_distance], 0.0, HUGE)?;
        check("distortion", &[it.distortion], -1.0, 1.0).and(check("distortion blur", &[it.distortion_blur], 0.0, 1.0))
    }

    /// Refuses what could only be drawn by leaving something out.
    fn check_combination(&self) -> Result<()> {
        for ((name, _), _) in Maps::KINDS.iter().zip(self.maps.all()).filter(|(_, map)| map.is_some()) {
            let lacking = self.lacks_for_map(name);
            ensure!(lacking.is_none(), Scene, "a material's {name} map needs {}", lacking.unwrap_or_default());
        }
        let (is_layered, transparency) = (self.is_layered() || self.hair.is_some(), &self.transparency);
        let is_physical = matches!(self.shading, Shading::Standard | Shading::SpecularColor);
        let is_transparent = self.kind() == SurfaceKind::Transparent;
        let tints = self.stack_lit.is_some_and(|it| it.coat_color != glam::Vec3::ONE);
        let Transparency { priority, soft_distance, .. } = *transparency;
        let is_plainly_drawn = *transparency == Transparency { priority, soft_distance, ..Transparency::default() };
        let faults = [
            (
                self.draw.is_some() && (self.transmission.is_some() || self.decal.is_some() || !is_plainly_drawn),
                "has draw overrides, so it cannot be glass or a decal, or have transparency options but priority and soft edges",
            ),
            (
                self.terrain.is_some() && self.maps.terrain_control.is_none(),
                "is terrain, so it needs a terrain_control map",
            ),
            (self.terrain.is_some() && !is_physical, "is unlit or Blinn-Phong, so it cannot be terrain"),
            (
                self.vertex_shader.is_some() != (self.vertex_reach > 0.0),
                "needs both a vertex shader and a vertex reach, or neither",
            ),
            (self.hair.is_some() && self.is_layered(), "is hair, so it cannot have other layers"),
            (tints && self.clear_coat.is_none(), "has a coat colour, so it needs a clear coat"),
            (is_layered && !is_physical, "is unlit or Blinn-Phong, so it cannot have layers such as a coat or sheen"),
            (
                self.decal.is_some() && (is_layered || self.shading != Shading::Standard),
                "is a decal, so it must be standard with no layers",
            ),
            (is_transparent && self.subsurface.is_some(), "is transparent, so it cannot have subsurface scattering"),
            (
                !is_transparent && *transparency != Transparency::default(),
                "has transparency options, but is not blended or transmissive",
            ),
            (
                self.transmission.is_some() && transparency.stage != Stage::Main,
                "is transmissive, so its stage must be main",
            ),
            (transparency.soft_distance > 0.0 && !self.is_blended(), "has soft edges, so it must be blended"),
            (
                transparency.stage == Stage::HalfResolution && transparency.depth_postpass.is_some(),
                "is drawn at half resolution, so it cannot have a depth postpass",
            ),
        ];
        faults
            .iter()
            .find(|(found, _)| *found)
            .map_or(Ok(()), |(_, fault)| Err(Error::Scene(format!("a material {fault}"))))
    }
}
