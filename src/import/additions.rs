//! The `[scene]` table of a settings file: what glTF cannot say.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use glam::{Affine3A, EulerRot, Quat, Vec3, Vec4};
use serde::Deserialize;

use super::{
    Fault, Parsed, Within,
    added_lighting::{LightEntry, Patterns, ProbeEntry, VolumeEntry},
    load_environment, require,
};
use crate::{
    scene::{Alpha, Camera, Handle, Instance, Line, Material, Mesh, Scene, Shading, Texels, Texture},
    settings::{Clear, View, Viewport, line_of, nearest},
};

type RenderedTextures = HashMap<String, Handle<Texture>>;

/// Defines a table whose keys are all optional.
macro_rules! table {
    ($($visibility:vis $name:ident { $($field:ident: $kind:ty,)+ })+) => {$(
        #[derive(Debug, Default, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        $visibility struct $name { $($field: $kind,)+ }
    )+};
}

pub(super) use table;

table! {
    pub(super) Additions {
        materials: Vec<MaterialEntry>,
        objects: Vec<ObjectEntry>,
        lights: Vec<LightEntry>,
        probes: Vec<ProbeEntry>,
        probe_volume: Option<VolumeEntry>,
        environment: Option<PathBuf>,
        lines: Vec<LineEntry>,
        views: Vec<ViewEntry>,
    }
    MaterialEntry {
        name: String,
        shading: Option<ShadingName>,
        color: Option<Color>,
        metallic: Option<f32>,
        roughness: Option<f32>,
        emissive: Option<Vec3>,
        specular: Option<Vec3>,
        shininess: Option<f32>,
        alpha_cutoff: Option<f32>,
        double_sided: Option<bool>,
        queue: Option<u16>,
        view_texture: Option<String>,
    }
    ObjectEntry {
        shape: Shape,
        material: Option<String>,
        position: Vec3,
        rotation: Vec3,
        scale: Option<Vec3>,
        layers: Option<u32>,
        light_layers: Option<u8>,
        casts_shadows: Option<bool>,
        color: Option<Color>,
        alpha_cutoff: Option<f32>,
    }
    LineEntry {
        from: Vec3,
        to: Vec3,
        color: Option<Vec3>,
    }
    ViewEntry {
        name: Option<String>,
        camera: Option<String>,
        eye: Option<Vec3>,
        target: Option<Vec3>,
        fov: Option<f32>,
        depth: i32,
        viewport: Option<[f32; 4]>,
        clear: Option<ClearEntry>,
        culling_mask: Option<u32>,
        texture_size: Option<[u32; 2]>,
        overlays: Vec<ViewEntry>,
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ShadingName {
    Standard,
    Unlit,
    BlinnPhong,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Shape {
    #[default]
    Cube,
    Sphere,
    Quad,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(untagged, expecting = "a colour is three or four numbers")]
enum Color {
    Rgb([f32; 3]),
    Rgba([f32; 4]),
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "`clear` is \"sky\", \"depth\", \"nothing\" or three numbers")]
enum ClearEntry {
    Word(String),
    Color([f32; 3]),
}

impl From<Color> for Vec4 {
    fn from(color: Color) -> Self {
        match color {
            Color::Rgb(rgb) => Vec3::from(rgb).extend(1.0),
            Color::Rgba(rgba) => rgba.into(),
        }
    }
}

impl Additions {
    pub fn parse(text: &str) -> Parsed<Self> {
        #[derive(Deserialize)]
        struct File {
            #[serde(default)]
            scene: Additions,
        }
        toml::from_str::<File>(text).map(|file| file.scene).map_err(|error| {
            // serde says "unknown field `a`, expected one of `b`, `c`".
            let quoted: Vec<&str> = error.message().split('`').skip(1).step_by(2).collect();
            let cause = match quoted.split_first().filter(|_| error.message().starts_with("unknown field")) {
                Some((key, valid)) => {
                    format!("unknown key `{key}`; the nearest is `{}`", nearest(key, valid.iter().copied()))
                }
                None => error.message().to_owned(),
            };
            Fault(format!("line {}: {cause}", line_of(text, error.span().unwrap_or_default().start)))
        })
    }

    pub fn apply(&self, scene: &mut Scene, main: &Camera, folder: &Path) -> Parsed<Vec<View>> {
        let (mut textures, mut shapes) = (RenderedTextures::new(), HashMap::new());
        let views = each("views", &self.views, |entry| entry.view(scene, main, &mut textures, Clear::Sky))?;
        each("materials", &self.materials, |entry| entry.apply(scene, &textures))?;
        each("objects", &self.objects, |entry| entry.add(scene, &mut shapes))?;
        let mut patterns = Patterns::new(folder);
        each("lights", &self.lights, |entry| entry.add(scene, &mut patterns))?;
        each("probes", &self.probes, |entry| Ok(scene.add_probe(entry.probe()?)?))?;
        if let Some(entry) = &self.probe_volume {
            scene.set_probe_volume(Some(entry.volume(scene))).within("scene.probe_volume")?;
        }
        if let Some(path) = &self.environment {
            scene.set_environment(Some(load_environment(folder.join(path))?))?;
        }
        scene
            .lines
            .extend(self.lines.iter().map(|line| Line::new(line.from, line.to, line.color.unwrap_or(Vec3::ONE))));
        Ok(views)
    }
}

fn each<T, R>(list: &str, entries: &[T], mut apply: impl FnMut(&T) -> Parsed<R>) -> Parsed<Vec<R>> {
    (1..)
        .zip(entries)
        .map(|(number, entry)| apply(entry).within(format_args!("entry {number} of scene.{list}")))
        .collect()
}

fn materials_named(scene: &Scene, name: &str) -> Vec<Handle<Material>> {
    scene.materials().filter(|(_, material)| material.name == name).map(|(handle, _)| handle).collect()
}

impl MaterialEntry {
    /// Changes the scene's materials of this name, or adds one.
    fn apply(&self, scene: &mut Scene, textures: &RenderedTextures) -> Parsed<()> {
        require!(!self.name.is_empty(), "a material needs a name");
        let mut handles = materials_named(scene, &self.name);
        if handles.is_empty() {
            handles
                .push(scene.add_material(Material { name: self.name.clone(), ..Material::new(Vec3::ONE, 0.0, 0.5) })?);
        }
        let find = |name: &String| {
            textures.get(name).ok_or_else(|| Fault(format!("no view named {name:?} has a texture_size")))
        };
        let texture = self.view_texture.as_ref().map(find).transpose()?;
        let is_blinn_phong = matches!(self.shading, Some(ShadingName::BlinnPhong));
        let has_highlight = self.specular.is_some() || self.shininess.is_some();
        require!(is_blinn_phong || !has_highlight, "`specular` and `shininess` need shading = \"blinn-phong\"");
        for handle in handles {
            let old = scene.material(handle)?.clone();
            let material = Material {
                shading: self.shading.map_or(old.shading, |name| match name {
                    ShadingName::Standard => Shading::Standard,
                    ShadingName::Unlit => Shading::Unlit,
                    ShadingName::BlinnPhong => Shading::BlinnPhong {
                        specular: self.specular.unwrap_or(Vec3::splat(0.04)),
                        shininess: self.shininess.unwrap_or(32.0),
                    },
                }),
                base_color: self.color.map_or(old.base_color, Into::into),
                metallic: self.metallic.unwrap_or(old.metallic),
                roughness: self.roughness.unwrap_or(old.roughness),
                emissive: self.emissive.unwrap_or(old.emissive),
                alpha: self.alpha_cutoff.map_or(old.alpha, Alpha::Mask),
                double_sided: self.double_sided.unwrap_or(old.double_sided),
                queue: self.queue.or(old.queue),
                base_color_map: texture.map(|&texture| texture.into()).or(old.base_color_map),
                ..old
            };
            scene.set_material(handle, material)?;
        }
        Ok(())
    }
}

impl ObjectEntry {
    fn add(&self, scene: &mut Scene, shapes: &mut HashMap<Shape, Handle<Mesh>>) -> Parsed<Handle<Instance>> {
        let mesh = match shapes.get(&self.shape) {
            Some(&mesh) => mesh,
            None => scene.add_mesh(match self.shape {
                Shape::Cube => Mesh::cube(),
                Shape::Sphere => Mesh::sphere(64),
                Shape::Quad => Mesh::quad(),
            })?,
        };
        shapes.insert(self.shape, mesh);
        let material = match &self.material {
            Some(name) => {
                *materials_named(scene, name).first().ok_or_else(|| Fault(format!("no material is named {name:?}")))?
            }
            None => scene.add_material(Material::new(Vec3::splat(0.8), 0.0, 0.5))?,
        };
        let placement = Affine3A::from_scale_rotation_translation(
            self.scale.unwrap_or(Vec3::ONE),
            rotation(self.rotation),
            self.position,
        );
        let instance = Instance {
            layers: self.layers.unwrap_or(1),
            light_layers: self.light_layers.unwrap_or(1),
            casts_shadows: self.casts_shadows.unwrap_or(true),
            color: self.color.map(Into::into),
            alpha_cutoff: self.alpha_cutoff,
            ..Instance::new(mesh, material, placement)
        };
        Ok(scene.add_instance(instance)?)
    }
}

/// From degrees about X, Y and Z: roll about Z first, then pitch about X, then yaw about Y.
pub(super) fn rotation(degrees: Vec3) -> Quat {
    let radians = degrees.map(f32::to_radians);
    Quat::from_euler(EulerRot::YXZ, radians.y, radians.x, radians.z)
}

impl ViewEntry {
    fn view(
        &self,
        scene: &mut Scene,
        main: &Camera,
        textures: &mut RenderedTextures,
        default_clear: Clear,
    ) -> Parsed<View> {
        let camera = self.camera(scene, main)?;
        let texture =
            self.texture_size.map(|size| Texture { name: camera.name.clone(), ..Texture::new(size, Texels::Rendered) });
        let texture = texture.map(|texture| scene.add_texture(texture)).transpose()?;
        textures.extend(texture.map(|texture| (camera.name.clone(), texture)));
        let view = View {
            depth: self.depth,
            viewport: self.viewport.map_or(Viewport::FULL, |[x, y, width, height]| Viewport::new(x, y, width, height)),
            clear: match &self.clear {
                None => default_clear,
                Some(ClearEntry::Color(color)) => Clear::Color(Vec3::from(*color)),
                Some(ClearEntry::Word(word)) => match word.as_str() {
                    "sky" => Clear::Sky,
                    "depth" => Clear::Depth,
                    "nothing" => Clear::Nothing,
                    _ => {
                        return Err(Fault(format!(
                            "`clear` is \"sky\", \"depth\", \"nothing\" or a colour, not {word:?}"
                        )));
                    }
                },
            },
            culling_mask: self.culling_mask.unwrap_or(u32::MAX),
            texture,
            overlays: self
                .overlays
                .iter()
                .map(|it| it.view(scene, main, textures, Clear::Depth))
                .collect::<Parsed<_>>()?,
            ..camera.into()
        };
        view.validate()?;
        Ok(view)
    }

    fn camera(&self, scene: &Scene, main: &Camera) -> Parsed<Camera> {
        let mut camera = match (&self.camera, self.eye, self.target) {
            (None, None, None) => main.clone(),
            (Some(name), None, None) => scene.find_camera(name)?.clone(),
            (None, Some(eye), Some(target)) if eye != target => Camera::look_at(eye, target, 60f32.to_radians()),
            _ => return Err(Fault("give a view either `camera`, or an `eye` and a different `target`".into())),
        };
        if let Some(degrees) = self.fov {
            camera.set_yfov(degrees.to_radians())?;
        }
        camera.name = self.name.clone().unwrap_or(camera.name);
        Ok(camera)
    }
}
