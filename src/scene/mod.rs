//! What to draw: meshes, textures, materials, instances, lights, probes and cameras.
//!
//! A [`Scene`] is retained. Add, change and remove things through their handles, and a renderer uploads only what
//! changed since it last drew the scene. Everything is checked on the way in, and a refused edit changes nothing.
//! Units are glTF's: metres, +Y up, candela and lux.

pub(crate) mod baked;
mod checks;
mod degrees;
mod demos;
mod fittings;
mod geometry;
mod lighting;
mod materials;
mod particles;
pub(crate) mod stamps;
pub(crate) mod table;
mod viewing;

use std::{collections::BTreeMap, sync::Arc};

pub use self::{
    baked::{
        bake::{Bake, MixedMode},
        lightmap::{BakedLight, Lightmap, LightmapEncoding},
    },
    demos::{city::City, generate::Scatter},
    geometry::{
        bounds::Bounds,
        instance::Instance,
        levels::Level,
        line::Line,
        mesh::{Mesh, Topology},
        pose::{Influence, MorphTarget, Pose},
    },
    lighting::{
        density::{DensityMask, DensityVolume},
        indirect::{Environment, ProbeShape, ProbeVolume, ReflectionProbe},
        light::{Light, LightMode, LightShape, Shadow},
        pattern::{Cookie, Profile},
        planar::PlanarProbe,
    },
    materials::{
        decal::{Decal, DecalEffect},
        draw_state::{Blend, DepthTest, DrawState, Faces, Stencil, StencilChange, StencilTest},
        layers::*,
        maps::{Map, Maps},
        material::{Alpha, Material, Shading, SurfaceKind, SurfaceShader},
        texture::{Filter, MAX_IMAGE_SIDE, Sampler, Texels, Texture, Wrap},
    },
    particles::emitter::{Emitter, ParticleForm, ParticleLight},
    table::{Handle, MAX_ITEMS},
    viewing::{
        camera::{Camera, Projection},
        color_table::{ColorTable, Lookup},
    },
};
pub(crate) use self::{
    degrees::rotation_from_degrees,
    geometry::{
        box_tree::BoxTree,
        levels::Band,
        mesh::MAX_TRIANGLES,
        pose::{MAX_INFLUENCES, MAX_JOINTS, MAX_MORPH_TARGETS},
    },
    lighting::{
        indirect::{HARMONIC_SCALES, MAX_PROBES, Walls},
        light::Role,
        photometry::{LUMINANCE, black_body},
        spheres,
    },
    materials::{maps::MAX_MAPS, texture::Basis},
    viewing::subject::Sight,
};
use self::{geometry::pose::Posed, materials::decal, spheres::LightChunk, table::Table};
use crate::{Error, Result, error::ensure};

/// Everything that can be drawn, and the lights on it.
#[derive(Clone)]
pub struct Scene {
    /// Cameras that came with the scene. Rendering takes any camera, listed here or not.
    pub cameras: Vec<Camera>,
    /// Debug lines, drawn over the finished picture and dimmed where something hides them.
    pub lines: Vec<Line>,
    /// Seconds. Surface shaders read it as `view.time`, and exposure adapts by it while it advances.
    pub time: f32,
    /// Why a file's camera cannot be used, by its place in `cameras`, which it keeps so that the others keep theirs.
    pub(crate) camera_faults: BTreeMap<usize, String>,
    pub(crate) identity: Identity,
    pub(crate) meshes: Table<Mesh>,
    pub(crate) textures: Table<Texture>,
    pub(crate) materials: Table<Material>,
    pub(crate) instances: Table<Instance>,
    pub(crate) lights: Table<Light>,
    pub(crate) cookies: Table<Cookie>,
    pub(crate) profiles: Table<Profile>,
    pub(crate) probes: Table<ReflectionProbe>,
    pub(crate) planar_probes: Table<PlanarProbe>,
    pub(crate) decals: Table<Decal>,
    pub(crate) density_volumes: Table<DensityVolume>,
    pub(crate) density_masks: Table<DensityMask>,
    pub(crate) color_tables: Table<ColorTable>,
    pub(crate) emitters: Table<Emitter>,
    /// By the slot of the instance that stands for each.
    pub(crate) emitted: BTreeMap<usize, Handle<Emitter>>,
    /// By mesh slot.
    pub(crate) poses: BTreeMap<usize, Posed>,
    pub(crate) environment: Option<Arc<Environment>>,
    pub(crate) probe_volume: Option<Arc<ProbeVolume>>,
    pub(crate) baked: baked::Attached,
    pub(crate) levels: geometry::levels::Levels,
    pub(crate) fittings: fittings::Fittings,
    /// How many instances have a tiling.
    pub(crate) tiled: usize,
    /// World bounds by instance slot.
    pub(crate) instance_bounds: Vec<Bounds>,
    pub(crate) light_chunks: Vec<LightChunk>,
    mesh_bounds: Vec<Bounds>,
    mesh_users: Vec<u32>,
    material_users: Vec<u32>,
}

/// Tells scenes apart. A clone gets its own, since its revisions will diverge from the original's.
#[derive(Default)]
pub(crate) struct Identity(pub Arc<()>);

impl Clone for Identity {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Default for Scene {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Scene({} instances, {} lights)", self.instances.len(), self.lights.len())
    }
}

/// Defines a table's getter and iterator.
macro_rules! readers {
    ($($one:ident, $all:ident: $kind:ty;)+) => {$(
        #[doc = concat!("The ", stringify!($one), " that `handle` names.")]
        pub fn $one(&self, handle: Handle<$kind>) -> Result<&$kind> {
            self.$all.get(handle)
        }

        #[doc = concat!("Every ", stringify!($one), ", with its handle.")]
        pub fn $all(&self) -> impl Iterator<Item = (Handle<$kind>, &$kind)> {
            self.$all.iter()
        }
    )+};
}

impl Scene {
    /// An empty scene.
    pub fn new() -> Self {
        Self {
            cameras: Vec::new(),
            lines: Vec::new(),
            time: 0.0,
            camera_faults: BTreeMap::new(),
            identity: Identity::default(),
            meshes: Table::new("mesh"),
            textures: Table::new("texture"),
            materials: Table::new("material"),
            instances: Table::new("instance"),
            lights: Table::new("light"),
            cookies: Table::new("cookie"),
            profiles: Table::new("profile"),
            probes: Table::new("probe"),
            planar_probes: Table::new("planar probe"),
            decals: Table::new("decal"),
            density_volumes: Table::new("density volume"),
            density_masks: Table::new("density mask"),
            color_tables: Table::new("colour table"),
            emitters: Table::new("emitter"),
            emitted: BTreeMap::new(),
            poses: BTreeMap::new(),
            environment: None,
            probe_volume: None,
            baked: Default::default(),
            levels: Default::default(),
            fittings: Default::default(),
            tiled: 0,
            instance_bounds: Vec::new(),
            light_chunks: Vec::new(),
            mesh_bounds: Vec::new(),
            mesh_users: Vec::new(),
            material_users: Vec::new(),
        }
    }

    readers! {
        mesh, meshes: Mesh;
        texture, textures: Texture;
        material, materials: Material;
        instance, instances: Instance;
        light, lights: Light;
        cookie, cookies: Cookie;
        profile, profiles: Profile;
        probe, probes: ReflectionProbe;
        planar_probe, planar_probes: PlanarProbe;
        emitter, emitters: Emitter;
        decal, decals: Decal;
        density_volume, density_volumes: DensityVolume;
        density_mask, density_masks: DensityMask;
        color_table, color_tables: ColorTable;
    }

    /// The scene's camera with this name, or else at this index. One that its file got wrong is an error that says how.
    pub fn find_camera(&self, name_or_index: &str) -> Result<&Camera> {
        let named = self.cameras.iter().position(|camera| camera.name == name_or_index);
        let place =
            named.or(name_or_index.parse().ok().filter(|&place| place < self.cameras.len())).ok_or_else(|| {
                let all: Vec<_> =
                    self.cameras.iter().enumerate().map(|(at, it)| format!("{at}: {:?}", it.name)).collect();
                let all = if all.is_empty() { "none".to_owned() } else { all.join(", ") };
                Error::Scene(format!("there is no camera {name_or_index:?}; the scene has {all}"))
            })?;
        let camera = &self.cameras[place];
        let fault = self.camera_faults.get(&place).filter(|_| camera.validate().is_err());
        fault.map_or(Ok(camera), |fault| Err(Error::Scene(fault.clone())))
    }

    /// A box round every instance, if there are any.
    pub fn bounds(&self) -> Option<Bounds> {
        self.instances().map(|(handle, _)| self.instance_bounds[handle.index()]).reduce(Bounds::union)
    }

    /// The triangles of all instances, at their finest level of detail.
    pub fn triangle_count(&self) -> u64 {
        self.instances().map(|(handle, _)| self.triangles_of(handle.index())).sum()
    }

    pub(crate) fn triangles_of(&self, instance_slot: usize) -> u64 {
        let instance = self.instances.at(instance_slot).filter(|_| !self.levels.is_coarse(instance_slot));
        let mesh = instance.and_then(|it| self.meshes.at(it.mesh.index()));
        mesh.filter(|mesh| mesh.topology == Topology::Triangles).map_or(0, |mesh| mesh.indices.len() as u64 / 3)
    }

    /// Adds a mesh.
    pub fn add_mesh(&mut self, mut mesh: Mesh) -> Result<Handle<Mesh>> {
        mesh.validate()?;
        mesh.ensure_normals();
        let bounds = mesh.bounds();
        let handle = self.meshes.insert(mesh)?;
        put(&mut self.mesh_bounds, handle.index(), bounds);
        put(&mut self.mesh_users, handle.index(), 0);
        Ok(handle)
    }

    /// Replaces a mesh in every instance of it.
    pub fn set_mesh(&mut self, handle: Handle<Mesh>, mut mesh: Mesh) -> Result<()> {
        mesh.validate()?;
        mesh.ensure_normals();
        let bounds = mesh.bounds();
        self.meshes.replace(handle, mesh)?;
        self.poses.remove(&handle.index());
        self.mesh_bounds[handle.index()] = bounds;
        self.bound_again(|instance| instance.mesh == handle)
    }

    /// Removes a mesh that no instance uses.
    pub fn remove_mesh(&mut self, handle: Handle<Mesh>) -> Result<Mesh> {
        self.meshes.get(handle)?;
        let users = self.mesh_users[handle.index()];
        ensure!(users == 0, Scene, "mesh {} is still used by {users} instances", handle.index());
        self.poses.remove(&handle.index());
        self.meshes.remove(handle)
    }

    /// Adds a texture.
    pub fn add_texture(&mut self, texture: Texture) -> Result<Handle<Texture>> {
        texture.validate()?;
        self.textures.insert(texture)
    }

    /// Replaces a texture in every material that uses it.
    pub fn set_texture(&mut self, handle: Handle<Texture>, texture: Texture) -> Result<()> {
        texture.validate()?;
        self.textures.replace(handle, texture).map(drop)
    }

    /// Removes a texture that no material uses.
    pub fn remove_texture(&mut self, handle: Handle<Texture>) -> Result<Texture> {
        let maps = self.materials().flat_map(|(_, material)| material.maps.present());
        let users = maps.filter(|map| map.texture == handle).count();
        ensure!(users == 0, Scene, "texture {} is still used by {users} material maps", handle.index());
        self.textures.remove(handle)
    }

    /// Adds a material.
    pub fn add_material(&mut self, material: Material) -> Result<Handle<Material>> {
        self.check_material(&material)?;
        let handle = self.materials.insert(material)?;
        put(&mut self.material_users, handle.index(), 0);
        Ok(handle)
    }

    /// Replaces a material in every instance that uses it.
    pub fn set_material(&mut self, handle: Handle<Material>, material: Material) -> Result<()> {
        self.check_material(&material)?;
        if self.decals().any(|(_, decal)| decal.material == handle) {
            decal::check_projectable(&material)?;
        }
        let reach = material.reach();
        let moves_vertices = self.materials.replace(handle, material)?.reach() != reach;
        if moves_vertices { self.bound_again(|instance| instance.material == handle) } else { Ok(()) }
    }

    /// Removes a material that no instance or decal uses.
    pub fn remove_material(&mut self, handle: Handle<Material>) -> Result<Material> {
        self.materials.get(handle)?;
        let users = self.material_users[handle.index()];
        ensure!(users == 0, Scene, "material {} is still used by {users} instances", handle.index());
        let users = self.decals().filter(|(_, decal)| decal.material == handle).count();
        ensure!(users == 0, Scene, "material {} is still used by {users} decals", handle.index());
        self.materials.remove(handle)
    }

    /// Adds an instance.
    pub fn add_instance(&mut self, instance: Instance) -> Result<Handle<Instance>> {
        self.check_instance(&instance)?;
        let handle = self.instances.insert(instance)?;
        self.attach(handle, &instance);
        Ok(handle)
    }

    /// Replaces an instance.
    pub fn set_instance(&mut self, handle: Handle<Instance>, instance: Instance) -> Result<()> {
        self.check_instance(&instance)?;
        let old = self.instances.replace(handle, instance)?;
        self.detach(&old);
        self.attach(handle, &instance);
        self.lead_levels(handle, &instance, old.material)
    }

    /// Removes an instance.
    pub fn remove_instance(&mut self, handle: Handle<Instance>) -> Result<Instance> {
        let old = self.instances.remove(handle)?;
        self.detach(&old);
        self.baked.instances.remove(&handle.index());
        self.baked.known.remove(&handle.index());
        self.emitted.remove(&handle.index());
        self.fittings.of_instances.remove(&handle.index());
        self.drop_levels(handle).map(|()| old)
    }

    /// Changes whenever anything that light meets does.
    pub(crate) fn state(&self) -> [u64; 4] {
        let surfaces =
            [self.meshes.revision(), self.textures.revision(), self.materials.revision(), self.instances.revision()];
        let rest = [self.lights.revision(), self.cookies.revision(), self.profiles.revision(), self.decals.revision()];
        let poses = self.poses.values().map(|pose| pose.revision).sum::<u64>();
        // Time moves only particles by itself, and their lights.
        let time = if self.emitted.is_empty() { 0 } else { self.time.to_bits().into() };
        let sky = self.environment.as_ref().map_or(0, |it| Arc::as_ptr(it) as u64);
        [surfaces.iter().chain(&rest).sum(), poses, time, sky]
    }

    pub(crate) fn is_drawn_to(&self, map: Map) -> bool {
        self.texture(map.texture).is_ok_and(|it| it.texels == Texels::Rendered)
    }

    /// Whether the shape that a material casts depends on what rays cannot see: a shader of its own, or a texture that a
    /// view draws to.
    pub(crate) fn is_untraceable(&self, material: &Material) -> bool {
        let is_drawn_to = |map: Map| self.is_drawn_to(map);
        let has_unseen_holes = material.alpha != Alpha::Opaque
            && (material.shader.is_some() || material.maps.base_color.is_some_and(is_drawn_to));
        let has_unseen_height = material.displacement() > 0.0 && material.maps.height.is_some_and(is_drawn_to);
        (has_unseen_holes || has_unseen_height || material.vertex_shader.is_some()) && material.casts_shadows()
    }

    fn check_material(&self, material: &Material) -> Result<()> {
        material.validate()?;
        material.maps.present().try_for_each(|map| self.textures.get(map.texture).map(drop))
    }

    fn check_instance(&self, instance: &Instance) -> Result<()> {
        self.meshes.get(instance.mesh)?;
        self.materials.get(instance.material)?;
        instance.validate()
    }

    /// Sets instances to what they are, after something that their bounds depend on has changed.
    fn bound_again(&mut self, wanted: impl Fn(&Instance) -> bool) -> Result<()> {
        let users: Vec<_> = self.instances().filter(|(_, it)| wanted(it)).map(|(at, it)| (at, *it)).collect();
        users.into_iter().try_for_each(|(user, instance)| self.set_instance(user, instance))
    }

    fn attach(&mut self, handle: Handle<Instance>, instance: &Instance) {
        self.tiled += usize::from(instance.tiling.is_some());
        self.baked.unshadowed += usize::from(!instance.receives_shadows);
        self.mesh_users[instance.mesh.index()] += 1;
        self.material_users[instance.material.index()] += 1;
        let reach = self.materials.at(instance.material.index()).map_or(0.0, Material::reach);
        let bounds = self.mesh_bounds[instance.mesh.index()].grown(reach).transformed(&instance.world_from_mesh);
        put(&mut self.instance_bounds, handle.index(), bounds);
    }

    fn detach(&mut self, instance: &Instance) {
        self.tiled -= usize::from(instance.tiling.is_some());
        self.baked.unshadowed -= usize::from(!instance.receives_shadows);
        self.mesh_users[instance.mesh.index()] -= 1;
        self.material_users[instance.material.index()] -= 1;
    }
}

/// Stores into a list that runs parallel to a table, whose slots appear in order.
fn put<T>(list: &mut Vec<T>, index: usize, value: T) {
    match list.get_mut(index) {
        Some(entry) => *entry = value,
        None => list.push(value),
    }
}
