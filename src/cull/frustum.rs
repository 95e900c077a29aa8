use glam::{Affine3A, Mat3, Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec4};
use wide::f32x8;

use crate::scene::{Bounds, Camera, Sight};

/// A camera's volume of sight. At `depth` its half extents are `slope * depth + offset`, which covers every lens.
#[derive(Clone, Copy, Debug, bytemuck::NoUninit)]
#[repr(C)]
pub(crate) struct Frustum {
    pub eye: Vec3,
    /// Rotation only: subtracting `eye` first keeps precision far from the origin.
    pub view_from_world: Mat3,
    pub slope: Vec2,
    pub offset: Vec2,
    /// The middle of the view is at `shift * depth`.
    pub shift: Vec2,
    pub near: f32,
    /// Infinite if the camera has no far plane.
    pub far: f32,
}

/// The part of a view that something may be in.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// The top left and bottom right corners.
    pub pixels: Vec4,
    /// The nearest and farthest.
    pub depths: Vec2,
}

impl Extent {
    pub fn union(self, other: Self) -> Self {
        let (low, high) = (self.pixels.min(other.pixels), self.pixels.max(other.pixels));
        let depths = vec2(self.depths.x.min(other.depths.x), self.depths.y.max(other.depths.y));
        Self { pixels: vec4(low.x, low.y, high.z, high.w), depths }
    }
}

impl Frustum {
    pub fn new(camera: &Camera, aspect: f32) -> Self {
        let ([slope, offset, shift], [near, far]) =
            (camera.projection.slope_offset_shift(aspect), camera.projection.planes());
        let view_from_world = Mat3::from_quat(camera.rotation.normalize()).transpose();
        Self { eye: camera.position, view_from_world, slope, offset, shift, near, far }
    }

    /// One that holds two, from a little behind them. `None` unless both are perspective and see less than half of all round.
    pub fn around(eyes: [Self; 2]) -> Option<Self> {
        if bytemuck::bytes_of(&eyes[0]) == bytemuck::bytes_of(&eyes[1]) {
            return Some(eyes[0]);
        }
        let [first, second] = eyes.map(|it| Quat::from_mat3(&it.view_from_world));
        let (view_from_world, middle) = (Mat3::from_quat(first.slerp(second, 0.5)), eyes[0].eye.midpoint(eyes[1].eye));
        let place = |it: &Self| view_from_world * (it.eye - middle);
        let (mut low, mut high, mut near, mut far) = (Vec2::MAX, Vec2::MIN, f32::MAX, f32::MIN);
        for it in &eyes {
            for signs in [vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(-1.0, 1.0), Vec2::ONE] {
                let ray = view_from_world * it.view_from_world.transpose() * (it.shift + it.slope * signs).extend(-1.0);
                (it.is_perspective() && -ray.z > 1e-3 * ray.length()).then_some(())?;
                (low, high) = (low.min(ray.truncate() / -ray.z), high.max(ray.truncate() / -ray.z));
                (near, far) = (near.min(-ray.z * it.near - place(it).z), far.max(-ray.z * it.far - place(it).z));
            }
        }
        let (slope, shift) = ((high - low) * 0.5, (high + low) * 0.5);
        let back =
            eyes.map(|it| place(&it)).map(|at| ((at.truncate() + shift * at.z).abs() / slope).max_element() + at.z);
        let back = back[0].max(back[1]);
        let eye = middle - view_from_world.transpose() * shift.extend(-1.0) * back;
        Some(Self { eye, view_from_world, slope, offset: Vec2::ZERO, shift, near: near + back, far: far + back })
    }

    /// A camera whose right, up and forward are the columns of `axes`.
    pub fn along(eye: Vec3, axes: Mat3, slope: Vec2, offset: Vec2, depths: std::ops::Range<f32>) -> Self {
        let view_from_world = Mat3::from_cols(axes.x_axis, axes.y_axis, -axes.z_axis).transpose();
        Self { eye, view_from_world, slope, offset, shift: Vec2::ZERO, near: depths.start, far: depths.end }
    }

    /// Its reflection in a plane. It is also turned left to right, so that it is an ordinary camera.
    pub fn mirrored(&self, point: Vec3, normal: Vec3) -> Self {
        let (normal, axes) = (normal.normalize(), self.view_from_world.transpose());
        let [right, up, back] = [-axes.x_axis, axes.y_axis, axes.z_axis].map(|axis| axis.reflect(normal));
        let (eye, view_from_world) =
            (point + (self.eye - point).reflect(normal), Mat3::from_cols(right, up, back).transpose());
        Self { eye, view_from_world, shift: self.shift * vec2(-1.0, 1.0), ..*self }
    }

    pub fn is_perspective(&self) -> bool {
        self.slope != Vec2::ZERO
    }

    pub fn sight(&self) -> Sight {
        let forward = -self.view_from_world.row(2);
        Sight { eye: self.eye, forward, slope: (self.slope + self.shift.abs()).length(), offset: self.offset.length() }
    }

    /// Vulkan clip space (Y down) with reversed depth: 1 at the near plane, 0 at the far one.
    pub fn clip_from_view(&self) -> Mat4 {
        let scale = 1.0 / (self.slope + self.offset);
        let shear = scale * self.shift;
        let (z, w) = if self.is_perspective() {
            let span = 1.0 / self.near - 1.0 / self.far;
            (vec4(0.0, 0.0, 1.0 / self.far / span, -1.0), vec4(0.0, 0.0, 1.0 / span, 0.0))
        } else {
            let span = self.far - self.near;
            (vec4(0.0, 0.0, 1.0 / span, 0.0), vec4(0.0, 0.0, self.far / span, 1.0))
        };
        Mat4::from_cols(Vec4::X * scale.x, Vec4::NEG_Y * scale.y, z + vec4(shear.x, -shear.y, 0.0, 0.0), w)
    }

    /// `p` such that a depth-buffer value `d` lies `(p.x d + p.y) / (p.z d + p.w)` metres ahead.
    pub fn depth_decoding(&self) -> Vec4 {
        if self.is_perspective() {
            vec4(0.0, 1.0, 1.0 / self.near - 1.0 / self.far, 1.0 / self.far)
        } else {
            vec4(self.near - self.far, self.far, 0.0, 1.0)
        }
    }

    /// Inward planes in camera-relative world space, as (normal, distance). Normals are not unit length.
    pub fn planes(&self) -> [(Vec3, f32); 6] {
        let [right, up, back] = [0, 1, 2].map(|axis| self.view_from_world.row(axis));
        let (right, up) = (right + back * self.shift.x, up + back * self.shift.y);
        [
            (right - back * self.slope.x, self.offset.x),
            (-right - back * self.slope.x, self.offset.x),
            (up - back * self.slope.y, self.offset.y),
            (-up - back * self.slope.y, self.offset.y),
            (-back, -self.near),
            (back, self.far),
        ]
    }

    pub fn view_from(&self, world_from_local: Affine3A) -> Affine3A {
        let from_eye = world_from_local.translation - glam::Vec3A::from(self.eye);
        Affine3A::from_mat3(self.view_from_world) * Affine3A { translation: from_eye, ..world_from_local }
    }

    /// The extent of a cube from -1 to 1 in a view of `size` pixels, with room for rounding and jitter.
    pub fn extent_of(&self, view_from_box: &Affine3A, size: [u32; 2]) -> Extent {
        let size = Vec2::from(size.map(|side| side as f32));
        let corner = |index: u32| {
            let point = view_from_box
                .transform_point3(Vec3::from([1, 2, 4].map(|bit| if index & bit == 0 { -1.0 } else { 1.0 })));
            let (depth, pad) = (-point.z, point.length() * 1e-3);
            let pixel =
                ((point.truncate() - self.shift * depth) / (self.slope * depth + self.offset) * vec2(0.5, -0.5) + 0.5)
                    * size;
            // A corner behind the eye could be anywhere.
            let (low, high) = if depth > 0.0 { (pixel - 2.0, pixel + 2.0) } else { (Vec2::ZERO, size) };
            let [low, high] = [low, high].map(|it| it.clamp(Vec2::ZERO, size));
            Extent { pixels: vec4(low.x, low.y, high.x, high.y), depths: vec2(depth - pad, depth + pad) }
        };
        (1..8).map(corner).fold(corner(0), Extent::union)
    }

    /// A quicker test than [`Self::box_test`], for very many boxes. `None` if one is out of sight, and otherwise whether
    /// all of it is in sight.
    pub fn block_test(&self) -> impl Fn(&Bounds) -> Option<bool> + use<> {
        let (planes, eye) = (self.planes(), self.eye);
        let lanes = |pick: &dyn Fn((Vec3, f32)) -> f32| f32x8::from(std::array::from_fn(|at| pick(planes[at % 6])));
        let (normal, distance) = ([0, 1, 2].map(|axis| lanes(&|plane| plane.0[axis])), lanes(&|plane| plane.1));
        let [x, y, z] = normal;
        let [abs_x, abs_y, abs_z] = normal.map(f32x8::abs);
        move |bounds| {
            let half = bounds.size() * 0.5 + bounds.center().abs() * (2.0 * f32::EPSILON);
            let center = bounds.center() - eye;
            let middle = x * center.x + y * center.y + z * center.z + distance;
            let reach = abs_x * half.x + abs_y * half.y + abs_z * half.z;
            (!middle.simd_lt(-reach).any()).then(|| middle.simd_ge(reach).all())
        }
    }

    /// A test of whether a box may be in sight.
    pub fn box_test(&self) -> impl Fn(&Bounds) -> bool + Sync + use<> {
        let (planes, eye) = (self.planes(), self.eye);
        move |bounds| {
            // The pad covers the rounding of bounds far from the origin.
            let half = bounds.size() * 0.5 + bounds.center().abs() * (2.0 * f32::EPSILON);
            let center = bounds.center() - eye;
            !planes.iter().any(|(normal, distance)| normal.dot(center) + normal.abs().dot(half) + distance < 0.0)
        }
    }
}
