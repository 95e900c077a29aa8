//! An emitter is drawn as an instance whose box holds every particle, with a mesh of its own that is one particle.

use glam::{Affine3A, Vec3, Vec4, vec2, vec3};

use super::emitter::{Emitter, ParticleForm};
use crate::{
    Result,
    error::ensure,
    scene::{Handle, Instance, Mesh, Scene, SurfaceKind, Topology},
};

const TRAIL_SEGMENTS: u32 = 6;

impl Scene {
    /// Adds an emitter. It also shows among the instances and meshes, where it should be left alone.
    pub fn add_emitter(&mut self, emitter: Emitter) -> Result<Handle<Emitter>> {
        let mesh = self.particle_mesh(&emitter)?;
        let handle = self.emitters.insert(emitter)?;
        self.add_stand_in(handle, mesh).inspect_err(|_| _ = self.emitters.remove(handle)).map(|()| handle)
    }

    /// Replaces an emitter.
    pub fn set_emitter(&mut self, handle: Handle<Emitter>, emitter: Emitter) -> Result<()> {
        let mesh = self.particle_mesh(&emitter)?;
        self.emitters.replace(handle, emitter)?;
        let Some((stand_in, old)) = self.stand_in(handle) else { return self.add_stand_in(handle, mesh) };
        if *self.mesh(old.mesh)? != mesh {
            self.meshes.replace(old.mesh, mesh)?;
        }
        let instance = self.stand_in_for(&emitter, old.mesh)?;
        self.set_instance(stand_in, instance)
    }

    /// Removes an emitter, and all its particles at once.
    pub fn remove_emitter(&mut self, handle: Handle<Emitter>) -> Result<Emitter> {
        let emitter = self.emitters.remove(handle)?;
        if let Some((stand_in, instance)) = self.stand_in(handle) {
            self.remove_instance(stand_in)?;
            // Another instance may have taken it up.
            _ = self.remove_mesh(instance.mesh);
        }
        Ok(emitter)
    }

    /// The most lights that particles carry at once.
    pub fn particle_light_count(&self) -> usize {
        self.emitting().filter(|(_, it)| it.light.is_some()).map(|(_, it)| it.capacity() as usize).sum()
    }

    /// Each emitter, after the slot of its instance.
    pub(crate) fn emitting(&self) -> impl Iterator<Item = (usize, &Emitter)> {
        self.emitted.iter().filter_map(|(&slot, &handle)| Some((slot, self.emitter(handle).ok()?)))
    }

    fn stand_in(&self, handle: Handle<Emitter>) -> Option<(Handle<Instance>, Instance)> {
        let (&slot, _) = self.emitted.iter().find(|(_, own)| **own == handle)?;
        self.instances.entry_at(slot).map(|(handle, instance)| (handle, *instance))
    }

    fn add_stand_in(&mut self, handle: Handle<Emitter>, mesh: Mesh) -> Result<()> {
        let (emitter, mesh) = (*self.emitter(handle)?, self.add_mesh(mesh)?);
        let instance = self.stand_in_for(&emitter, mesh)?;
        let stand_in = self.add_instance(instance)?;
        self.emitted.insert(stand_in.index(), handle);
        Ok(())
    }

    /// This also gives the mesh the emitter's bounds.
    fn stand_in_for(&mut self, emitter: &Emitter, mesh: Handle<Mesh>) -> Result<Instance> {
        let extent = self.mesh(mesh)?.positions.iter().fold(0.0, |most, it| it.length().max(most));
        self.mesh_bounds[mesh.index()] = emitter.bounds(extent);
        let instance = Instance::new(mesh, emitter.material, Affine3A::from_translation(emitter.position));
        Ok(Instance { layers: emitter.layers, casts_shadows: false, is_static: false, ..instance })
    }

    /// Checks an emitter, and makes its mesh.
    fn particle_mesh(&self, emitter: &Emitter) -> Result<Mesh> {
        emitter.validate()?;
        ensure!(self.material(emitter.material)?.kind() != SurfaceKind::Decal, Scene, "particles cannot be decals");
        Ok(match emitter.form {
            ParticleForm::Billboard => Mesh::quad(),
            ParticleForm::Trail(_) => ribbon(),
            ParticleForm::Mesh(mesh) => {
                Mesh { influences: Vec::new(), morph_targets: Vec::new(), ..self.mesh(mesh)?.clone() }
            }
        })
    }
}

/// It runs up from the head at 0 to the tail at 1.
fn ribbon() -> Mesh {
    let uvs: Vec<_> = (0..2 * (TRAIL_SEGMENTS + 1))
        .map(|at| vec2((at % 2) as f32, (at / 2) as f32 / TRAIL_SEGMENTS as f32))
        .collect();
    Mesh {
        positions: uvs.iter().map(|uv| vec3(uv.x - 0.5, uv.y, 0.0)).collect(),
        indices: (0..TRAIL_SEGMENTS).flat_map(|at| [0, 1, 3, 0, 3, 2].map(|corner| 2 * at + corner)).collect(),
        topology: Topology::Triangles,
        normals: vec![Vec3::Z; uvs.len()],
        tangents: vec![Vec4::X + Vec4::W; uvs.len()],
        uvs: [uvs, Vec::new()],
        ..Mesh::default()
    }
}
