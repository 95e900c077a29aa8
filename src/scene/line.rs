use glam::Vec3;

/// A debug line, one pixel wide.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Its ends, in world space.
    pub ends: [Vec3; 2],
    /// Its linear colour, shown as given.
    pub color: Vec3,
}

impl Line {
    /// A line between two points.
    pub fn new(from: Vec3, to: Vec3, color: Vec3) -> Self {
        Self { ends: [from, to], color }
    }
}
