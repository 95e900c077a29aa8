//! Settings files, and the `[scene]` table in them that adds to a scene.

mod additions;
mod baked;
mod emitters;
mod lighting;
mod load;
mod materials;
mod shapes;
mod table;

pub use self::load::{Config, load_color_tables};
