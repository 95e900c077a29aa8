//! A wall of samples: a ball for each kind of material, then glass, blending and decals.

use std::f32::consts::TAU;

use glam::{Affine2, Affine3A, Quat, Vec2, Vec3, Vec4, vec2, vec3};

use crate::{Result, scene::*};

impl Scene {
    /// A scene that shows each kind of material, transparency and decal. docs/materials.md says what is where.
    pub fn gallery() -> Result<Self> {
        let mut scene = Self::new();
        let (ball, cube, card) =
            (scene.add_mesh(Mesh::sphere(96))?, scene.add_mesh(Mesh::cube())?, scene.add_mesh(Mesh::quad())?);
        let squares =
            scene.paint(true, |uv| Vec3::splat(if (uv.x < 0.5) == (uv.y < 0.5) { 0.78 } else { 0.52 }).extend(1.0))?;
        for (center, size) in
            [(vec3(0.0, -0.1, 0.0), vec3(24.0, 0.2, 16.0)), (vec3(0.0, 4.0, -1.3), vec3(24.0, 8.0, 0.2))]
        {
            let mut tiles = Material::new(Vec3::ONE, 0.0, 0.7);
            tiles.maps.base_color =
                Some(Map { transform: Affine2::from_scale(vec2(size.x, size.y.max(size.z)) * 1.5), ..squares });
            scene.place(cube, tiles, center, size)?;
        }
        for (index, material) in opaque_samples(&mut scene)?.into_iter().chain(clear_samples()).enumerate() {
            let center = vec3((index % 6) as f32 * 1.25 - 3.125, 3.0 - (index / 6) as f32 * 1.25, 0.0);
            scene.place(ball, material, center, Vec3::ONE)?;
        }

        let glass =
            Material { transmission: Some(Transmission::default()), ..Material::new(vec3(0.8, 0.95, 0.9), 0.0, 0.03) };
        scene.place(card, glass, vec3(2.5, 0.55, 0.2), vec3(2.2, 1.1, 1.0))?;
        for (material, x) in strands_and_stacks().into_iter().zip([-0.9, 0.0, 0.9]) {
            scene.place(ball, material, vec3(x, 0.3, 2.6), Vec3::splat(0.6))?;
        }
        let (center, size) = (vec3(0.0, 0.005, 3.2), vec3(3.0, 0.01, 2.0));
        let mirror = scene.place(cube, Material::new(Vec3::splat(0.8), 1.0, 0.12), center, size)?;
        scene.set_instance(mirror, Instance { receives_shadows: false, ..*scene.instance(mirror)? })?;
        scene.add_planar_probe(PlanarProbe::new(center.with_y(size.y), Vec3::Y, vec2(size.x, size.z)))?;
        let sign = scene.target_sign(vec3(0.8, 0.05, 0.03))?;
        let glowing = Material { base_color: Vec4::W, emissive: vec3(0.1, 2.0, 2.5), ..sign.clone() };
        for (material, x) in [(sign, 1.85), (glowing, 3.0)] {
            let material = scene.add_material(material)?;
            scene.add_decal(Decal::new(material, vec3(x, 0.6, -0.5), Quat::IDENTITY, vec3(0.8, 0.8, 2.0)))?;
        }

        scene.add_light(Light::directional(vec3(-0.5, -0.6, -0.62), vec3(1.0, 0.96, 0.9), 3.0).with_shadow())?;
        let lamp = Light::point(vec3(-3.0, 1.9, -0.9), vec3(1.0, 0.8, 0.6), 1.2, Some(2.5));
        scene.add_light(Light { shadow: Some(Shadow { softness: 0.1, ..Shadow::default() }), ..lamp })?;
        scene.add_probe(ReflectionProbe::new(vec3(0.0, 1.8, 1.5), ProbeShape::Box(vec3(24.0, 3.6, 5.4))))?;
        let camera = Camera::look_at(vec3(0.0, 2.6, 10.5), vec3(0.0, 1.1, 0.0), 28f32.to_radians());
        scene.cameras.push(Camera { name: "main".into(), ..camera });
        Ok(scene)
    }

    pub(super) fn place(
        &mut self,
        mesh: Handle<Mesh>,
        material: Material,
        center: Vec3,
        size: Vec3,
    ) -> Result<Handle<Instance>> {
        let material = self.add_material(material)?;
        self.add_instance(Instance::new(
            mesh,
            material,
            Affine3A::from_scale_rotation_translation(size, Quat::IDENTITY, center),
        ))
    }

    /// A map whose stored values, from 0 to 1, are a function of its coordinates.
    pub(super) fn paint(&mut self, srgb: bool, texel: impl Fn(Vec2) -> Vec4) -> Result<Map> {
        const SIDE: u32 = 256;
        let uv = |index: u32| (vec2((index % SIDE) as f32, (index / SIDE) as f32) + 0.5) / SIDE as f32;
        let bytes = (0..SIDE * SIDE)
            .flat_map(|index| texel(uv(index)).to_array().map(|it| (it * 255.0).round() as u8))
            .collect();
        Ok(self
            .add_texture(Texture::new([SIDE; 2], if srgb { Texels::Srgb(bytes) } else { Texels::Linear(bytes) }))?
            .into())
    }

    /// Painted rings, for a decal.
    pub(super) fn target_sign(&mut self, color: Vec3) -> Result<Material> {
        let ring = |radius: f32| if radius < 0.5 { (-(radius * 3.0 * TAU).cos() * 8.0).clamp(0.0, 1.0) } else { 0.0 };
        let mut sign = Material::new(color, 0.0, 0.4);
        sign.maps.base_color = Some(self.paint(true, |uv| Vec3::ONE.extend(ring(uv.distance(Vec2::splat(0.5)))))?);
        Ok(sign)
    }
}

fn opaque_samples(scene: &mut Scene) -> Result<[Material; 12]> {
    let dome = |uv: Vec2| (1.0 - (uv * 2.0 - 1.0).length_squared() * 1.3).max(0.0);
    let slope = |uv: Vec2| if dome(uv) > 0.0 { (uv - 0.5) * vec2(2.6, -2.6) } else { Vec2::ZERO };
    let tiled = |map: Map, times: f32| Some(Map { transform: Affine2::from_scale(vec2(2.0, 1.0) * times), ..map });
    let height = scene.paint(false, |uv| Vec4::splat(dome(uv)))?;
    let normal = scene.paint(false, |uv| (slope(uv).extend(1.0).normalize() * 0.5 + 0.5).extend(1.0))?;
    let detail = scene
        .paint(false, |uv| Vec4::new(0.3 + 0.4 * dome(uv), 0.5 + slope(uv).y * 0.2, 0.5, 0.5 + slope(uv).x * 0.2))?;
    let mask = scene.paint(false, |uv| {
        if dome(uv) > 0.0 { Vec4::new(1.0, 1.0, 0.0, 0.8) } else { Vec4::new(0.0, 0.7, 1.0, 0.1) }
    })?;
    let studded = |mode| Material {
        maps: Maps { height: tiled(height, 6.0), normal: tiled(normal, 6.0), ..Maps::default() },
        height: Height { mode, scale: 0.06, midpoint: 1.0 },
        ..Material::new(vec3(0.55, 0.3, 0.15), 0.0, 0.45)
    };
    let plain = |red, green, blue, metallic, roughness| Material::new(vec3(red, green, blue), metallic, roughness);
    let (coat, brushed) = (Some(ClearCoat::default()), Some(Anisotropy::default()));
    let wax = Body { thickness: 0.5, attenuation_color: vec3(1.0, 0.5, 0.2), attenuation_distance: 0.5 };
    Ok([
        Material {
            shading: Shading::SpecularColor,
            specular_color: vec3(0.6, 0.35, 0.08),
            ..plain(0.02, 0.05, 0.3, 0.0, 0.25)
        },
        Material { anisotropy: brushed, ..plain(0.9, 0.9, 0.92, 1.0, 0.2) },
        Material {
            iridescence: Some(Iridescence { ior: 1.7, ..Iridescence::default() }),
            ..plain(0.25, 0.25, 0.25, 1.0, 0.15)
        },
        Material { clear_coat: coat, ..plain(0.6, 0.02, 0.03, 0.7, 0.5) },
        Material {
            sheen: Some(Sheen { color: vec3(0.9, 0.5, 1.0), roughness: 0.5 }),
            ..plain(0.08, 0.01, 0.14, 0.0, 1.0)
        },
        Material { clear_coat: coat, anisotropy: brushed, ..plain(0.95, 0.55, 0.3, 1.0, 0.3) },
        Material { translucency: Some(Translucency::default()), body: wax, ..plain(0.9, 0.8, 0.55, 0.0, 0.5) },
        Material {
            subsurface: Some(Subsurface { strength: 1.0, profile: vec3(0.06, 0.02, 0.012) }),
            ..plain(0.85, 0.6, 0.5, 0.0, 0.45)
        },
        studded(HeightMode::Parallax),
        studded(HeightMode::Displacement),
        Material {
            maps: Maps { mask: tiled(mask, 3.0), detail: tiled(detail, 24.0), ..Maps::default() },
            ..plain(0.3, 0.55, 0.35, 1.0, 1.0)
        },
        Material {
            alpha: Alpha::Blend,
            base_color: Vec4::new(0.1, 0.3, 0.9, 0.4),
            transparency: Transparency { back_faces_first: true, ..Transparency::default() },
            ..plain(0.0, 0.0, 0.0, 0.0, 0.3)
        },
    ])
}

fn strands_and_stacks() -> [Material; 3] {
    let hair = Hair { rotation: TAU / 4.0, ..Hair::default() };
    let stack = StackLit { coat_color: vec3(0.15, 0.5, 0.9), ..StackLit::default() };
    [
        Material { hair: Some(hair), ..Material::new(vec3(0.5, 0.2, 0.06), 0.0, 0.3) },
        Material {
            stack_lit: Some(stack),
            clear_coat: Some(ClearCoat::default()),
            ..Material::new(Vec3::splat(0.9), 1.0, 0.2)
        },
        Material { diffuse: Diffuse::Disney, ..Material::new(vec3(0.75, 0.45, 0.3), 0.0, 1.0) },
    ]
}

fn clear_samples() -> [Material; 4] {
    let glass = |roughness, attenuation_color, ior, dispersion| Material {
        transmission: Some(Transmission { strength: 1.0, dispersion }),
        body: Body { thickness: 1.0, attenuation_color, attenuation_distance: 1.0 },
        ior,
        ..Material::new(Vec3::ONE, 0.0, roughness)
    };
    let bubble = Material {
        iridescence: Some(Iridescence::default()),
        body: Body::default(),
        ..glass(0.0, Vec3::ONE, 1.0, 0.0)
    };
    [
        glass(0.0, Vec3::ONE, 1.8, 3.0),
        glass(0.35, Vec3::ONE, 1.5, 0.0),
        glass(0.05, vec3(0.9, 0.45, 0.08), 1.5, 0.0),
        bubble,
    ]
}
