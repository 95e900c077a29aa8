//! Emits and simulates particles, once for all of a frame's views.

use std::collections::HashMap;

use super::Upload;
use crate::{
    gpu::shared::{self, Emission, NONE, Particle},
    graph::{BufferId, Groups, Program},
    scene::{Emitter, ParticleForm, Scene},
};

/// One emitter's particles in this frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Swarm {
    emission: BufferId,
    particles: BufferId,
    pub capacity: usize,
    pub form: u32,
}

impl Swarm {
    /// Binds what `particles/motion.glsl` declares, and `particles`.
    pub fn bind(&self, program: Program) -> Program {
        program.bind("emission", self.emission).bind("particles", self.particles)
    }
}

/// By the slot of each emitter's instance. Their lights are written after the scene's own, in the same order.
pub(super) fn simulate(upload: &mut Upload, scene: &Scene, lights: BufferId) -> HashMap<usize, Swarm> {
    let mut next_light = scene.lights.slot_count() as u32;
    let swarm = |(slot, emitter): (usize, &Emitter)| {
        let (capacity, first_light) = (emitter.capacity() as usize, emitter.light.map_or(NONE, |_| next_light));
        next_light += emitter.light.map_or(0, |_| capacity as u32);
        let swarm = Swarm {
            emission: upload.graph.upload("emission", &[emission(emitter, scene.time, first_light)]),
            particles: upload.graph.buffer::<Particle>("particles", capacity),
            capacity,
            form: match emitter.form {
                ParticleForm::Billboard => shared::FORM_BILLBOARD,
                ParticleForm::Trail(_) => shared::FORM_TRAIL,
                ParticleForm::Mesh(_) => shared::FORM_MESH,
            },
        };
        let program = swarm.bind(Program::new(&["particles/simulate.comp"])).bind("scene_lights", lights);
        upload.graph.dispatch("simulate particles", program, Groups::for_items(capacity, 64));
        (slot, swarm)
    };
    scene.emitting().map(swarm).collect()
}

fn emission(emitter: &Emitter, time: f32, first_light: u32) -> Emission {
    let (rate, capacity) = (f64::from(emitter.rate), emitter.capacity());
    let emitted = (f64::from(time) - f64::from(emitter.start.unwrap_or(0.0))) * rate;
    let (newest, light) = (emitted.floor() as i64, emitter.light.unwrap_or_default());
    Emission {
        position: emitter.position,
        radius: emitter.radius,
        direction: emitter.direction.normalize(),
        cos_spread: emitter.spread.cos(),
        speed: emitter.speed.into(),
        life: emitter.life.into(),
        acceleration: emitter.acceleration,
        drag: emitter.drag,
        size: emitter.size.into(),
        first_color: emitter.color[0].into(),
        last_color: emitter.color[1].into(),
        spin: emitter.spin,
        trail: if let ParticleForm::Trail(seconds) = emitter.form { seconds } else { 0.0 },
        seed: emitter.seed,
        capacity,
        newest: newest as u32,
        newest_place: newest.rem_euclid(capacity.into()) as u32,
        newest_age: ((emitted - emitted.floor()) / rate) as f32,
        interval: emitter.rate.recip(),
        born: emitter.start.map_or(capacity, |_| newest.saturating_add(1).clamp(0, capacity.into()) as u32),
        first_light,
        light_color: light.color * light.intensity,
        light_range: light.range,
    }
}
