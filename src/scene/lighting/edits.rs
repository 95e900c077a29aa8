//! The scene's lights and all else that lights it.

use std::{ops::Range, sync::Arc};

use glam::Vec3;
use parking_lot::Mutex;
use rayon::prelude::*;

use super::spheres::{LANES, LightChunk, SphereBlock};
use crate::{
    Result,
    error::ensure,
    scene::{
        Cookie, Environment, Handle, Light, MAX_PROBES, ProbeVolume, Profile, ReflectionProbe, Role, Scene,
        stamps::{CHUNK, runs_since},
        table::Table,
    },
};

impl Scene {
    /// How many lights there are.
    pub fn light_count(&self) -> usize {
        self.lights.len()
    }

    /// Adds a light.
    pub fn add_light(&mut self, light: Light) -> Result<Handle<Light>> {
        check_light(&light, &self.cookies, &self.profiles)?;
        self.lights.insert(Light { role: Role::Live, ..light }).inspect(|&handle| self.bound_light(handle))
    }

    /// Replaces a light.
    pub fn set_light(&mut self, handle: Handle<Light>, light: Light) -> Result<()> {
        check_light(&light, &self.cookies, &self.profiles)?;
        let role = self.lights.get(handle)?.role;
        self.lights.replace(handle, Light { role, ..light }).map(|_| self.bound_light(handle))
    }

    pub(crate) fn set_role(&mut self, handle: Handle<Light>, role: Role) -> Result<()> {
        self.lights.replace(handle, Light { role, ..*self.lights.get(handle)? }).map(|_| self.bound_light(handle))
    }

    /// Removes a light.
    pub fn remove_light(&mut self, handle: Handle<Light>) -> Result<Light> {
        self.lights.remove(handle).inspect(|_| self.bound_light(handle))
    }

    /// Runs `edit` on every light, in parallel: the quick way to animate very many.
    ///
    /// A light that `edit` makes invalid stays as it was, and one such error is returned.
    pub fn edit_lights(&mut self, edit: impl Fn(Handle<Light>, &mut Light) + Sync) -> Result<()> {
        let outcome = Mutex::new(Ok(()));
        self.lights.chunks_mut().zip(&mut self.light_chunks).for_each(|(chunk, derived)| {
            for offset in 0..chunk.values.len() {
                let handle = chunk.handle(offset);
                let Some(light) = &mut chunk.values[offset] else { continue };
                let mut edited = *light;
                edit(handle, &mut edited);
                edited.role = light.role;
                if edited.position.is_finite() && *light == (Light { position: light.position, ..edited }) {
                    if std::mem::replace(&mut light.position, edited.position) != edited.position {
                        derived.move_light(offset, light, chunk.revision);
                    }
                } else if let Err(error) = check_light(&edited, &self.cookies, &self.profiles) {
                    *outcome.lock() = Err(error);
                } else {
                    *light = edited;
                    derived.set_light(offset, Some(light));
                    chunk.changed.touch(offset, chunk.revision);
                }
            }
            derived.moved.summarize();
            chunk.changed.summarize();
        });
        outcome.into_inner()
    }

    /// Moves lights, in parallel. Only their positions are then uploaded. It is quickest with the handles in the order
    /// that the lights were added; of two for one light, the later wins.
    pub fn move_lights(&mut self, handles: &[Handle<Light>], positions: &[Vec3]) -> Result<()> {
        let counts = [handles.len(), positions.len()];
        ensure!(counts[0] == counts[1], Scene, "there are {} lights to move, and {} positions", counts[0], counts[1]);
        handles.par_iter().zip(positions).with_min_len(4096).try_for_each(|(&handle, position)| {
            ensure!(position.is_finite(), Scene, "a light's position is {position}");
            self.lights.check(handle)
        })?;
        if !handles.is_sorted_by_key(|handle| handle.index()) {
            let mut pairs: Vec<_> = handles.iter().copied().zip(positions.iter().copied()).collect();
            radsort::sort_by_key(&mut pairs, |(handle, _)| handle.index() as u32);
            let (handles, positions): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
            return self.move_lights(&handles, &positions);
        }
        self.lights.chunks_mut().zip(&mut self.light_chunks).with_min_len(16).for_each(|(chunk, derived)| {
            let [first, end] = [chunk.first_slot, chunk.first_slot + CHUNK]
                .map(|slot| handles.partition_point(|handle| handle.index() < slot));
            for (handle, &position) in handles[first..end].iter().zip(&positions[first..end]) {
                if let Some(light) = &mut chunk.values[handle.index() % CHUNK] {
                    light.position = position;
                    derived.move_light(handle.index() % CHUNK, light, chunk.revision);
                }
            }
            if end - first >= CHUNK {
                derived.moved.summarize();
            }
        });
        Ok(())
    }

    /// Adds a cookie for lights to project.
    pub fn add_cookie(&mut self, cookie: Cookie) -> Result<Handle<Cookie>> {
        cookie.validate()?;
        self.cookies.insert(cookie)
    }

    /// Removes a cookie that no light uses.
    pub fn remove_cookie(&mut self, handle: Handle<Cookie>) -> Result<Cookie> {
        let users = self.lights().filter(|(_, light)| light.cookie == Some(handle)).count();
        ensure!(users == 0, Scene, "cookie {} is still used by {users} lights", handle.index());
        self.cookies.remove(handle)
    }

    /// Adds a profile for lights to follow.
    pub fn add_profile(&mut self, profile: Profile) -> Result<Handle<Profile>> {
        self.profiles.insert(profile)
    }

    /// Removes a profile that no light uses.
    pub fn remove_profile(&mut self, handle: Handle<Profile>) -> Result<Profile> {
        let users = self.lights().filter(|(_, light)| light.profile == Some(handle)).count();
        ensure!(users == 0, Scene, "profile {} is still used by {users} lights", handle.index());
        self.profiles.remove(handle)
    }

    /// Adds a reflection probe, which the next frame captures.
    pub fn add_probe(&mut self, probe: ReflectionProbe) -> Result<Handle<ReflectionProbe>> {
        probe.validate()?;
        ensure!(self.probes.len() < MAX_PROBES, Limit, "a scene holds at most {MAX_PROBES} reflection probes");
        self.probes.insert(probe)
    }

    /// Replaces a reflection probe, which the next frame captures.
    pub fn set_probe(&mut self, handle: Handle<ReflectionProbe>, probe: ReflectionProbe) -> Result<()> {
        probe.validate()?;
        self.probes.replace(handle, probe).map(drop)
    }

    /// Has the next frame capture a reflection probe again, after the scene round it has changed.
    pub fn recapture_probe(&mut self, handle: Handle<ReflectionProbe>) -> Result<()> {
        self.set_probe(handle, *self.probe(handle)?)
    }

    /// Removes a reflection probe.
    pub fn remove_probe(&mut self, handle: Handle<ReflectionProbe>) -> Result<ReflectionProbe> {
        self.probes.remove(handle)
    }

    /// The panorama that the `hdri` sky shows.
    pub fn environment(&self) -> Option<&Environment> {
        self.environment.as_deref()
    }

    /// Sets or removes that panorama.
    pub fn set_environment(&mut self, environment: Option<Environment>) -> Result<()> {
        environment.iter().try_for_each(Environment::validate)?;
        self.environment = environment.map(Arc::new);
        Ok(())
    }

    /// The probe volume.
    pub fn probe_volume(&self) -> Option<&ProbeVolume> {
        self.probe_volume.as_deref()
    }

    /// Sets or removes the probe volume.
    pub fn set_probe_volume(&mut self, volume: Option<ProbeVolume>) -> Result<()> {
        volume.iter().try_for_each(ProbeVolume::validate)?;
        self.probe_volume = volume.map(Arc::new);
        Ok(())
    }

    /// The slots of the directional lights.
    pub(crate) fn directional_lights(&self) -> impl Iterator<Item = usize> {
        let chunks = (0..).step_by(CHUNK).zip(&self.light_chunks).filter(|(_, it)| it.census.directional > 0);
        let slots = chunks.flat_map(|(first, _)| first..first + CHUNK);
        slots.filter(|slot| self.sphere_block(slot / LANES).directional >> (slot % LANES) & 1 == 1)
    }

    /// The one that starts at slot `index * LANES`.
    pub(crate) fn sphere_block(&self, index: usize) -> &SphereBlock {
        &self.light_chunks[index / (CHUNK / LANES)].spheres[index % (CHUNK / LANES)]
    }

    /// The runs of slots whose lights changed in nothing but position after `revision`.
    pub(crate) fn lights_moved_since(&self, revision: u64) -> Vec<Range<usize>> {
        let chunks = if revision == self.lights.revision() { &[] } else { &self.light_chunks[..] };
        runs_since(chunks.iter().map(|chunk| &chunk.moved), revision)
    }

    /// The brightest of some lights, and its slot.
    pub(crate) fn brightest(&self, slots: impl Iterator<Item = usize>) -> Option<(usize, &Light)> {
        let lights = slots.filter_map(|slot| Some((slot, self.lights.at(slot)?)));
        lights.min_by(|(_, a), (_, b)| b.brightness().total_cmp(&a.brightness()))
    }

    fn bound_light(&mut self, handle: Handle<Light>) {
        let index = handle.index();
        self.light_chunks.resize_with(self.lights.slot_count().div_ceil(CHUNK), LightChunk::default);
        self.light_chunks[index / CHUNK].set_light(index % CHUNK, self.lights.at(index));
    }
}

fn check_light(light: &Light, cookies: &Table<Cookie>, profiles: &Table<Profile>) -> Result<()> {
    light.cookie.map(|cookie| cookies.get(cookie)).transpose()?;
    light.profile.map(|profile| profiles.get(profile)).transpose()?;
    light.validate()
}
