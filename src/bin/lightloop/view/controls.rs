//! The fly and orbit cameras.

use std::{collections::HashSet, f32::consts::FRAC_PI_2};

use lightloop::{
    glam::{EulerRot, Quat, Vec2, Vec3},
    scene::{Bounds, Camera, Projection},
};
use winit::keyboard::KeyCode;

const RADIANS_PER_PIXEL: f32 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Dragging turns the camera where it stands.
    Fly,
    /// Dragging swings it round the point that it looks at.
    Orbit,
}

pub struct Controls {
    pub mode: Mode,
    pub camera: Camera,
    pub held_keys: HashSet<KeyCode>,
    /// How far ahead the orbit's centre is.
    distance: f32,
    /// Metres a second.
    speed: f32,
}

impl Controls {
    /// Starts in flight if the camera is within the scene, and in orbit if it looks at it from outside.
    pub fn new(camera: Camera, scene: &Bounds) -> Self {
        let size = scene.size().length().max(1e-6);
        let inside = camera.position.cmpge(scene.min).all() && camera.position.cmple(scene.max).all();
        let distance = (scene.center() - camera.position).dot(camera.rotation * Vec3::NEG_Z).max(size * 0.05);
        Self {
            mode: if inside { Mode::Fly } else { Mode::Orbit },
            camera,
            held_keys: HashSet::new(),
            distance,
            speed: size * 0.08,
        }
    }

    pub fn turn(&mut self, pixels: Vec2) {
        let center = self.ahead(self.distance);
        let (yaw, pitch, _) = self.camera.rotation.to_euler(EulerRot::YXZ);
        let pitch = (pitch - pixels.y * RADIANS_PER_PIXEL).clamp(0.01 - FRAC_PI_2, FRAC_PI_2 - 0.01);
        self.camera.rotation = Quat::from_euler(EulerRot::YXZ, yaw - pixels.x * RADIANS_PER_PIXEL, pitch, 0.0);
        if self.mode == Mode::Orbit {
            self.camera.position += center - self.ahead(self.distance);
        }
    }

    pub fn pan(&mut self, pixels: Vec2) {
        self.camera.position += self.camera.rotation * Vec3::new(-pixels.x, pixels.y, 0.0) * self.distance * 0.0015;
    }

    /// Zooms in orbit, and changes speed in flight.
    pub fn scroll(&mut self, notches: f32) {
        let factor = 0.88f32.powf(notches);
        if self.mode == Mode::Fly {
            self.speed = (self.speed / factor).clamp(1e-6, 1e6);
            return;
        }
        let distance = (self.distance * factor).clamp(1e-6, 1e9);
        if let Projection::Orthographic { half_height, .. } = &mut self.camera.projection {
            *half_height = (*half_height * factor).clamp(1e-6, 1e9);
        } else {
            (self.camera.position, self.distance) = (self.ahead(self.distance - distance), distance);
        }
    }

    pub fn advance(&mut self, seconds: f32) {
        let held = |key| f32::from(self.held_keys.contains(&key));
        let level =
            Vec3::new(held(KeyCode::KeyD) - held(KeyCode::KeyA), 0.0, held(KeyCode::KeyS) - held(KeyCode::KeyW));
        let direction = self.camera.rotation * level + Vec3::Y * (held(KeyCode::KeyE) - held(KeyCode::KeyQ));
        self.camera.position += direction * self.speed * (1.0 + 3.0 * held(KeyCode::ShiftLeft)) * seconds;
    }

    /// The command-line options that give this camera.
    pub fn as_options(&self) -> String {
        let text = |point: Vec3| format!("{},{},{}", point.x, point.y, point.z);
        let lens = match self.camera.projection {
            Projection::Perspective { yfov, .. } => format!(" --fov {:.3}", yfov.to_degrees()),
            _ => String::new(),
        };
        format!("--eye {} --target {}{lens}", text(self.camera.position), text(self.ahead(self.distance)))
    }

    fn ahead(&self, distance: f32) -> Vec3 {
        self.camera.position + self.camera.rotation * Vec3::NEG_Z * distance
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_printed_options_keep_the_lens_and_a_tiny_models_scale() {
        let camera = Camera::look_at(Vec3::Z * 0.000_25, Vec3::ZERO, 40f32.to_radians());
        let controls = Controls::new(camera, &Bounds::new(Vec3::splat(-1e-4), Vec3::splat(1e-4)));
        assert_eq!(controls.as_options(), "--eye 0,0,0.00025 --target 0,0,0 --fov 40.000");
    }

    #[test]
    fn orbit_keeps_its_centre_and_flight_keeps_its_place() {
        let mut controls =
            Controls::new(Camera::look_at(Vec3::Z * 5.0, Vec3::ZERO, 1.0), &Bounds::new(-Vec3::ONE, Vec3::ONE));
        controls.turn(Vec2::new(120.0, 45.0));
        controls.scroll(1.0);
        assert!((controls.camera.position.length() - 4.4).abs() < 1e-4 && controls.ahead(4.4).length() < 1e-4);

        controls.mode = Mode::Fly;
        let before = controls.camera.position;
        controls.turn(Vec2::new(-60.0, 1e4));
        assert_eq!(controls.camera.position, before);
        let expected = controls.ahead(controls.speed * 2.0);
        controls.held_keys.insert(KeyCode::KeyW);
        controls.advance(2.0);
        assert!(controls.camera.position.distance(expected) < 1e-5);
    }
}
