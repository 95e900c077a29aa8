//! The `[scene]` table of a settings file: what glTF cannot say.

use std::{
    collections::{HashMap, HashSet},
    path::{Path, PathBuf},
};

use glam::{Affine3A, Vec2, Vec3, Vec4};
use serde::Deserialize;

use super::{
    baked::{LightmapEntry, Lightmaps},
    emitters::EmitterEntry,
    lighting::{DensityEntry, LightEntry, Patterns, PlanarEntry, ProbeEntry, VolumeEntry},
    materials::{Color, DecalEntry, MaterialEntry, NamedTextures, material_named},
    shapes::Shape,
    table::table,
};
use crate::{
    import::{
        base::{Fault, Parsed, Within, paths::find_file, require},
        formats::images::load_environment,
    },
    scene::{
        BakedLight, Camera, Handle, Instance, Level, Line, Material, Mesh, Scene, Texels, Texture,
        rotation_from_degrees,
    },
    settings::{Clear, Eye, View, Viewport, line_of, nearest},
};

type RenderedTextures = HashMap<String, Handle<Texture>>;

table! {
    pub(super) Additions {
        materials: Vec<MaterialEntry>,
        objects: Vec<ObjectEntry>,
        lights: Vec<LightEntry>,
        emitters: Vec<EmitterEntry>,
        decals: Vec<DecalEntry>,
        density_volumes: Vec<DensityEntry>,
        probes: Vec<ProbeEntry>,
        planar_probes: Vec<PlanarEntry>,
        lightmaps: Vec<LightmapEntry>,
        probe_volume: Option<VolumeEntry>,
        environment: Option<PathBuf>,
        make_levels: bool,
        lines: Vec<LineEntry>,
        views: Vec<ViewEntry>,
    }
    ObjectEntry {
        shape: Shape,
        material: Option<String>,
        position: Vec3,
        rotation: Vec3,
        scale: Option<Vec3>,
        layers: Option<u32>,
        light_layers: Option<u8>,
        decal_layers: Option<u8>,
        casts_shadows: Option<bool>,
        receives_shadows: Option<bool>,
        r#static: Option<bool>,
        lightmap: Option<LightmapEntry>,
        harmonics: Option<[Vec3; 9]>,
        color: Option<Color>,
        alpha_cutoff: Option<f32>,
        uv_scale: Option<Vec2>,
        uv_offset: Option<Vec2>,
        levels: Vec<LevelEntry>,
    }
    LevelEntry {
        shape: Option<Shape>,
        material: Option<String>,
        least_size: f32,
    }
    LineEntry {
        from: Vec3,
        to: Vec3,
        color: Option<Vec3>,
    }
    EyeEntry {
        position: Vec3,
        rotation: Vec3,
        sides: Option<[f32; 4]>,
    }
    ViewEntry {
        name: Option<String>,
        camera: Option<String>,
        eye: Option<Vec3>,
        target: Option<Vec3>,
        fov: Option<f32>,
        sides: Option<[f32; 4]>,
        stereo: Option<f32>,
        eyes: Option<[EyeEntry; 2]>,
        depth: i32,
        viewport: Option<[f32; 4]>,
        clear: Option<ClearEntry>,
        culling_mask: Option<u32>,
        culling_planes: Vec<Vec4>,
        volume_mask: Option<u32>,
        texture_size: Option<[u32; 2]>,
        overlays: Vec<ViewEntry>,
    }
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "`clear` is \"sky\", \"depth\", \"nothing\" or three numbers")]
enum ClearEntry {
    Word(String),
    Color([f32; 3]),
}

impl Additions {
    pub fn parse(text: &str) -> Parsed<Self> {
        #[derive(Deserialize)]
        struct File {
            #[serde(default)]
            scene: Additions,
        }
        let mut additions = toml::from_str::<File>(text).map(|file| file.scene).map_err(|error| {
            // serde says "unknown field `a`, expected one of `b`, `c`".
            let quoted: Vec<&str> = error.message().split('`').skip(1).step_by(2).collect();
            let cause = match quoted.split_first().filter(|_| error.message().starts_with("unknown field")) {
                Some((key, valid)) => {
                    format!("unknown key `{key}`; the nearest is `{}`", nearest(key, valid.iter().copied()))
                }
                None => error.message().to_owned(),
            };
            Fault(format!("line {}: {cause}", line_of(text, error.span().unwrap_or_default().start)))
        })?;
        let whole: toml::Table = text.parse()?;
        let written = whole.get("scene").and_then(|scene| scene.get("materials")?.as_array());
        for (entry, written) in additions.materials.iter_mut().zip(written.into_iter().flatten()) {
            entry.written = written.as_table().cloned().unwrap_or_default();
        }
        Ok(additions)
    }

    pub fn apply(&self, scene: &mut Scene, main: &Camera, folder: &Path) -> Parsed<Vec<View>> {
        let (mut textures, mut shapes) = (NamedTextures::new(folder), HashMap::new());
        let views = each("views", &self.views, |entry| entry.view(scene, main, &mut textures.rendered, Clear::Sky))?;
        let known: Vec<String> = scene.materials().map(|(_, it)| it.name.clone()).collect();
        each("materials", &self.materials, |entry| entry.apply(scene, &mut textures))?;
        each("decals", &self.decals, |entry| entry.add(scene))?;
        let mut lightmaps = Lightmaps::new(folder);
        each("objects", &self.objects, |entry| entry.add(scene, &mut shapes, &mut lightmaps))?;
        each("lightmaps", &self.lightmaps, |entry| lightmaps.attach(entry, scene))?;
        each("emitters", &self.emitters, |entry| {
            let mesh = entry.shape.map(|shape| shape.mesh(scene, &mut shapes)).transpose()?;
            entry.add(scene, mesh)
        })?;
        if self.make_levels {
            scene.make_levels()?;
        }
        let mut patterns = Patterns::new(folder);
        each("lights", &self.lights, |entry| entry.add(scene, &mut patterns))?;
        if !(self.lights.is_empty() && self.objects.is_empty() && self.materials.is_empty()) {
            scene.find_fittings()?;
        }
        each("density_volumes", &self.density_volumes, |entry| entry.add(scene, folder))?;
        each("probes", &self.probes, |entry| Ok(scene.add_probe(entry.probe()?)?))?;
        each("planar_probes", &self.planar_probes, |entry| Ok(scene.add_planar_probe(entry.probe())?))?;
        if let Some(entry) = &self.probe_volume {
            scene.set_probe_volume(Some(entry.volume(scene))).within("scene.probe_volume")?;
        }
        if let Some(path) = &self.environment {
            scene.set_environment(Some(load_environment(find_file(folder, path)?)?))?;
        }
        scene.lines.extend(each("lines", &self.lines, |entry| {
            let line = Line::new(entry.from, entry.to, entry.color.unwrap_or(Vec3::ONE));
            Ok(line.validate().map(|()| line)?)
        })?);
        self.warn_of_idle_materials(scene, &known);
        Ok(views)
    }

    /// A name that the scene lacks adds a material, so a misspelt one would change nothing without a word.
    fn warn_of_idle_materials(&self, scene: &Scene, known: &[String]) {
        let used = scene.instances().map(|(_, it)| it.material).chain(scene.decals().map(|(_, it)| it.material));
        let used: HashSet<_> = used.collect();
        for name in self.materials.iter().map(|entry| &entry.name).filter(|name| !known.contains(name)) {
            if material_named(scene, name).is_ok_and(|added| !used.contains(&added)) {
                let nearest = nearest(name, known.iter().map(String::as_str).filter(|it| !it.is_empty()));
                let hint = if nearest.is_empty() { String::new() } else { format!("; the nearest is {nearest:?}") };
                tracing::warn!(
                    "the scene has no material named {name:?}, and nothing uses the one that is added{hint}"
                );
            }
        }
    }
}

fn each<T, R>(list: &str, entries: &[T], mut apply: impl FnMut(&T) -> Parsed<R>) -> Parsed<Vec<R>> {
    (1..)
        .zip(entries)
        .map(|(number, entry)| apply(entry).within(format_args!("entry {number} of scene.{list}")))
        .collect()
}

impl ObjectEntry {
    fn add(
        &self,
        scene: &mut Scene,
        shapes: &mut HashMap<Shape, Handle<Mesh>>,
        lightmaps: &mut Lightmaps,
    ) -> Parsed<()> {
        let mesh = self.shape.mesh(scene, shapes)?;
        let material = match &self.material {
            Some(name) => material_named(scene, name)?,
            None => scene.add_material(Material::new(Vec3::splat(0.8), 0.0, 0.5))?,
        };
        let placement = Affine3A::from_scale_rotation_translation(
            self.scale.unwrap_or(Vec3::ONE),
            rotation_from_degrees(self.rotation),
            self.position,
        );
        let instance = Instance {
            layers: self.layers.unwrap_or(1),
            light_layers: self.light_layers.unwrap_or(1),
            decal_layers: self.decal_layers.unwrap_or(1),
            casts_shadows: self.casts_shadows.unwrap_or(true),
            receives_shadows: self.receives_shadows.unwrap_or(true),
            is_static: self.r#static.unwrap_or(true),
            color: self.color.map(Into::into),
            alpha_cutoff: self.alpha_cutoff,
            tiling: self
                .uv_scale
                .or(self.uv_offset)
                .map(|_| [self.uv_scale.unwrap_or(Vec2::ONE), self.uv_offset.unwrap_or_default()]),
            ..Instance::new(mesh, material, placement)
        };
        require!(
            self.lightmap.is_none() || self.harmonics.is_none(),
            "give an object a `lightmap` or `harmonics`, not both"
        );
        require!(
            self.lightmap.as_ref().is_none_or(|it| it.material.is_none()),
            "an object's own lightmap takes no `material`"
        );
        let (handle, lightmap) = (scene.add_instance(instance)?, self.lightmap.as_ref().map(|it| lightmaps.light(it)));
        let level = |it: &LevelEntry| {
            let material = it.material.as_ref().map_or(Ok(material), |name| material_named(scene, name))?;
            Ok(Level::new(it.shape.unwrap_or(self.shape).mesh(scene, shapes)?, material, it.least_size))
        };
        let levels = self.levels.iter().map(level).collect::<Parsed<Vec<_>>>()?;
        scene.set_levels(handle, &levels)?;
        Ok(scene.set_baked_light(handle, lightmap.transpose()?.or(self.harmonics.map(BakedLight::Harmonics)))?)
    }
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
            eyes: self.eyes(&camera)?,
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
            culling_planes: self.culling_planes.clone(),
            volume_mask: self.volume_mask.unwrap_or(u32::MAX),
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

    fn eyes(&self, camera: &Camera) -> Parsed<Option<[Eye; 2]>> {
        let eye = |entry: &EyeEntry| -> Parsed<Eye> {
            let projection = entry.sides.map(|it| camera.projection.with_sides(it.map(f32::to_radians))).transpose()?;
            Ok(Eye { position: entry.position, rotation: rotation_from_degrees(entry.rotation), projection })
        };
        match (self.stereo, &self.eyes) {
            (Some(_), Some(_)) => Err(Fault("give a view either `stereo` or `eyes`".into())),
            (Some(metres), None) if !(0.0..f32::INFINITY).contains(&metres) => {
                Err(Fault(format!("`stereo` is the metres between the eyes, which cannot be {metres}")))
            }
            (metres, None) => Ok(metres.map(Eye::parallel)),
            (None, Some([left, right])) => Ok(Some([eye(left)?, eye(right)?])),
        }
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
        if let Some(degrees) = self.sides {
            if self.fov.is_some() {
                return Err(Fault("give a view either `fov` or `sides`".into()));
            }
            camera.projection = camera.projection.with_sides(degrees.map(f32::to_radians))?;
        }
        camera.name = self.name.clone().unwrap_or(camera.name);
        Ok(camera)
    }
}
