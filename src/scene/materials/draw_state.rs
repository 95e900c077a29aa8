//! The fixed-function choices of a draw.

use serde::{Deserialize, Serialize};

group! {
    /// Overrides for a material, or for any [`Draw`](crate::graph::Draw). What is `None` stays as it would be.
    #[derive(Copy)]
    DrawState {
        /// Which fragments pass the depth test.
        depth_test: Option<DepthTest> = None,
        /// Whether those write depth.
        depth_write: Option<bool> = None,
        /// The stencil test, and what is left in the stencil.
        stencil: Option<Stencil> = None,
        /// How colour is combined with what is there.
        blend: Option<Blend> = None,
        /// The sides that are drawn.
        faces: Option<Faces> = None,
        /// Whether red, green, blue and coverage are written.
        color_mask: Option<[bool; 4]> = None,
    }
}

/// How a fragment combines with what is in a colour attachment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Blend {
    /// It replaces it.
    #[default]
    Replace,
    /// It goes over it; its colour is already multiplied by its alpha.
    Premultiplied,
    /// Its colour is added, and alpha is left alone.
    Add,
    /// Nothing is written: the draw is for depth alone.
    Nothing,
    /// Its colour is added, and its alpha replaces what is there.
    Sum,
    /// Its colour, already multiplied by its alpha, tints it by that alpha.
    Multiply,
}

/// Which fragments pass the depth test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DepthTest {
    /// All.
    #[default]
    Always,
    /// Those at least as near as the depth buffer.
    Nearer,
    /// Those exactly at it, as after a prepass.
    Equal,
    /// Those behind it.
    Farther,
}

/// A draw's stencil test, and what it leaves in the stencil. The default passes everything and changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Stencil {
    /// Which fragments pass.
    pub test: StencilTest,
    /// What the test compares with, and `Replace` writes.
    pub reference: u8,
    /// For a fragment that fails the stencil test.
    pub on_fail: StencilChange,
    /// For one that passes it, and fails the depth test.
    pub on_depth_fail: StencilChange,
    /// For one that passes both.
    pub on_pass: StencilChange,
}

/// Which fragments pass the stencil test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StencilTest {
    /// All.
    #[default]
    Always,
    /// Those where the stencil holds the reference.
    Equal,
    /// The others.
    NotEqual,
}

/// What becomes of a stencil value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StencilChange {
    /// Nothing.
    #[default]
    Keep,
    /// It becomes 0.
    Zero,
    /// It becomes the reference.
    Replace,
}

/// The sides of triangles that are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Faces {
    /// Those whose corners run anticlockwise in the picture.
    #[default]
    Front,
    /// The others.
    Back,
    /// All.
    Both,
}
