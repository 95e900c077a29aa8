//! What a pass runs: shaders with their resources, and the attachments and draws of a raster pass.

use std::{borrow::Cow, ops::Range, sync::Arc};

use ash::vk;

use super::{BufferId, ImageId, Resource};
use crate::{
    gpu::{Blend, DepthTest, PipelineKey, Policy, RasterKey, Stencil, TextureSet, shared::ROW_GROUPS},
    scene::{DrawState, Faces, SurfaceShader, Topology},
};

/// Shaders, and what to bind to them.
///
/// Resources are bound by the name that the shader gives them. The shader's `readonly` and `writeonly` say how each is
/// accessed, so binding a resource is also what declares it to the graph. Names that the shaders lack are ignored,
/// which lets one function bind a bundle for many passes; a resource that they need and is not bound is an error.
#[derive(Clone, Debug)]
#[must_use]
pub struct Program {
    pub(super) shaders: Vec<String>,
    pub(super) bindings: Vec<(&'static str, Resource)>,
    pub(super) constants: Vec<(Cow<'static, str>, u32)>,
    pub(super) push: Vec<u8>,
    pub(super) surface: [Option<Arc<SurfaceShader>>; 2],
    /// For a compute shader: the materials' textures, and those of them that views draw to.
    pub(super) textures: Option<(Arc<TextureSet>, Vec<ImageId>)>,
}

impl Program {
    /// A compute shader, or a vertex shader and optionally a fragment shader.
    ///
    /// Each is a built-in's path under `shaders/`, or a name given to [`Renderer::add_shader`](crate::Renderer::add_shader).
    pub fn new(shaders: &[&str]) -> Self {
        let shaders = shaders.iter().map(|&name| name.to_owned()).collect();
        Self {
            shaders,
            bindings: Vec::new(),
            constants: Vec::new(),
            push: Vec::new(),
            surface: Default::default(),
            textures: None,
        }
    }

    /// Binds a resource. A later binding of the same name wins.
    pub fn bind(mut self, name: &'static str, resource: impl Into<Resource>) -> Self {
        self.bindings.push((name, resource.into()));
        self
    }

    /// Binds a resource that any other of the same name wins over.
    pub(crate) fn bind_default(mut self, name: &'static str, resource: Resource) -> Self {
        self.bindings.insert(0, (name, resource));
        self
    }

    /// The same resources and constants for another shader.
    pub(crate) fn with_shader(self, shader: &str) -> Self {
        Self { shaders: vec![shader.to_owned()], ..self }
    }

    /// Sets the material's own code for the vertex and the fragment shader.
    pub(crate) fn with_surface(self, surface: [Option<Arc<SurfaceShader>>; 2]) -> Self {
        Self { surface, ..self }
    }

    pub(crate) fn with_textures(self, textures: Option<(Arc<TextureSet>, Vec<ImageId>)>) -> Self {
        Self { textures, ..self }
    }

    /// Sets a specialisation constant: a `bool` or a `u32`. One that only other shaders have is ignored, as a resource is,
    /// and one that no shader has is an error.
    pub fn constant(mut self, name: &'static str, value: impl Into<u32>) -> Self {
        self.constants.push((name.into(), value.into()));
        self
    }

    /// Sets the push constants, at most 128 bytes.
    pub fn push(mut self, value: &impl bytemuck::NoUninit) -> Self {
        self.push = bytemuck::bytes_of(value).to_vec();
        self
    }

    pub(super) fn key(&self, raster: Option<RasterKey>, policy: &Policy) -> PipelineKey {
        let texels = ("TEXEL_BUFFERS".into(), policy.texel_buffers.into());
        let constants = [texels].into_iter().chain(self.constants.iter().cloned()).collect();
        PipelineKey { shaders: self.shaders.clone(), constants, surface: self.surface.clone(), raster }
    }

    /// Applies a function that binds a bundle of resources.
    pub fn with(self, bundle: impl FnOnce(Self) -> Self) -> Self {
        bundle(self)
    }
}

/// How many workgroups to dispatch.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Groups {
    /// This many along each axis.
    Direct([u32; 3]),
    /// As many as three words at this byte offset of a buffer say.
    Indirect(BufferId, u64),
}

impl Groups {
    /// Enough square groups of `side` invocations along each edge to cover `size` pixels.
    pub fn covering(size: [u32; 2], side: u32) -> Self {
        Self::Direct([size[0].div_ceil(side.max(1)), size[1].div_ceil(side.max(1)), 1])
    }

    /// Enough groups of `width` invocations for `count` items.
    pub fn for_items(count: usize, width: u32) -> Self {
        Self::Direct([count.div_ceil(width.max(1) as usize).try_into().unwrap_or(u32::MAX), 1, 1])
    }

    /// The same in rows, for counts that could pass a device's 65,535 groups along one axis. `lib/items.glsl` numbers them.
    pub(crate) fn for_many_items(count: usize, width: u32) -> Self {
        let groups = count.div_ceil(width as usize) as u32;
        Self::Direct([groups.min(ROW_GROUPS), groups.div_ceil(ROW_GROUPS), 1])
    }
}

/// What an attachment holds when a pass starts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Load {
    /// What it held before.
    Keep,
    /// This colour. Depth takes the first value, and 0 is farthest.
    Clear([f32; 4]),
    /// Anything: the pass writes every pixel that will be read.
    Discard,
}

impl Load {
    /// Cleared to zero.
    pub const ZERO: Self = Self::Clear([0.0; 4]);
}

/// The images that a raster pass draws to. They all have the same size and samples.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Attachments {
    pub(super) colors: Vec<(ImageId, Load)>,
    /// No `Load` means that depth is only tested.
    pub(super) depth: Option<(ImageId, Option<Load>)>,
    pub(super) resolve: Option<ImageId>,
    /// Whether each image is the first of two layers, which multiview draws together.
    pub(super) has_both_eyes: bool,
}

impl Attachments {
    /// No attachments yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a colour attachment at the next location.
    pub fn color(mut self, image: ImageId, load: Load) -> Self {
        self.colors.push((image, load));
        self
    }

    /// A depth attachment that draws can write.
    pub fn depth(self, image: ImageId, load: Load) -> Self {
        Self { depth: Some((image, Some(load))), ..self }
    }

    /// A depth attachment that is only tested, and so can be sampled in the same pass.
    pub fn read_only_depth(self, image: ImageId) -> Self {
        Self { depth: Some((image, None)), ..self }
    }

    /// Averages the samples of the first colour attachment into `image` when the pass ends.
    pub fn resolve_to(self, image: ImageId) -> Self {
        Self { resolve: Some(image), ..self }
    }

    /// All of it but which images it has.
    pub(super) fn loads(&self) -> (Vec<Load>, Option<Option<Load>>, bool) {
        (self.colors.iter().map(|it| it.1).collect(), self.depth.map(|it| it.1), self.resolve.is_some())
    }

    pub(super) fn images(&self) -> impl Iterator<Item = ImageId> {
        self.colors.iter().map(|(image, _)| *image).chain(self.depth.map(|(image, _)| image))
    }
}

/// One program over some geometry. By default it replaces colour and ignores depth.
#[derive(Clone)]
#[must_use]
pub struct Draw {
    pub(super) program: Program,
    pub(super) geometry: Geometry,
    pub(super) depth_test: DepthTest,
    pub(super) depth_write: bool,
    pub(super) blend: Blend,
    pub(super) viewport: Option<vk::Rect2D>,
    pub(super) scissor: Option<vk::Rect2D>,
    pub(super) stencil: Option<Stencil>,
    pub(super) faces: Option<Faces>,
    pub(super) color_mask: [bool; 4],
}

#[derive(Clone)]
pub(super) enum Geometry {
    Triangles { vertices: u32, instances: u32 },
    Lines { vertices: u32, instances: u32 },
    Meshes(MeshDraws),
    Indirect(BufferId, u64),
}

/// Indirect, instanced draws from the scene's geometry buffers.
#[derive(Clone)]
pub(crate) struct MeshDraws {
    pub topology: Topology,
    pub positions: BufferId,
    pub attributes: BufferId,
    pub indices: BufferId,
    pub commands: BufferId,
    pub runs: Vec<Run>,
    /// Rendered textures in the runs' sets. Other textures never change, so need no declaring.
    pub rendered_textures: Vec<ImageId>,
}

impl Faces {
    pub(super) fn culled(self) -> vk::CullModeFlags {
        match self {
            Self::Front => vk::CullModeFlags::BACK,
            Self::Back => vk::CullModeFlags::FRONT,
            Self::Both => vk::CullModeFlags::NONE,
        }
    }
}

/// Commands that one call draws.
#[derive(Clone)]
pub(crate) struct Run {
    pub commands: Range<u32>,
    pub faces: Faces,
    pub mirrored: bool,
    pub textures: Arc<TextureSet>,
}

impl Draw {
    /// Triangles whose vertex shader works from `gl_VertexIndex` and `gl_InstanceIndex`.
    pub fn triangles(program: Program, vertices: u32, instances: u32) -> Self {
        Self::new(program, Geometry::Triangles { vertices, instances })
    }

    /// The same, as many as the `VkDrawIndirectCommand` at this byte offset of a buffer says.
    pub fn indirect(program: Program, commands: BufferId, offset: u64) -> Self {
        Self::new(program, Geometry::Indirect(commands, offset))
    }

    /// Lines, as for [`Self::triangles`].
    pub fn lines(program: Program, vertices: u32, instances: u32) -> Self {
        Self::new(program, Geometry::Lines { vertices, instances })
    }

    /// One triangle over the viewport, at the far plane. The fragment shader gets `vec2 uv` at location 0.
    ///
    /// `program` names the fragment shader alone.
    pub fn fullscreen(mut program: Program) -> Self {
        program.shaders.insert(0, "post/fullscreen.vert".into());
        Self::triangles(program, 3, 1)
    }

    pub(crate) fn meshes(program: Program, meshes: MeshDraws) -> Self {
        Self::new(program, Geometry::Meshes(meshes))
    }

    /// Sets the depth test, and whether fragments that pass it write depth.
    pub fn depth(self, depth_test: DepthTest, depth_write: bool) -> Self {
        Self { depth_test, depth_write, ..self }
    }

    /// Sets the blending of every colour attachment.
    pub fn blend(self, blend: Blend) -> Self {
        Self { blend, ..self }
    }

    /// Draws to a rectangle of the attachments, in pixels, rather than all of them.
    pub fn viewport(self, corner: [u32; 2], size: [u32; 2]) -> Self {
        Self { viewport: Some(rectangle(corner, size)), ..self }
    }

    /// Draws only within a rectangle of the attachments. Unlike a viewport, it does not move or scale anything.
    pub fn scissor(self, corner: [u32; 2], size: [u32; 2]) -> Self {
        Self { scissor: Some(rectangle(corner, size)), ..self }
    }

    /// Tests and changes the stencil. The depth attachment must have [`Graph::stencil_format`](super::Graph::stencil_format).
    pub fn stencil(self, stencil: Stencil) -> Self {
        Self { stencil: Some(stencil), ..self }
    }

    /// Draws these sides, whatever a material says.
    pub fn faces(self, faces: Faces) -> Self {
        Self { faces: Some(faces), ..self }
    }

    /// Applies whatever `state` sets.
    pub fn state(self, state: DrawState) -> Self {
        Self {
            depth_test: state.depth_test.unwrap_or(self.depth_test),
            depth_write: state.depth_write.unwrap_or(self.depth_write),
            stencil: state.stencil.or(self.stencil),
            blend: state.blend.unwrap_or(self.blend),
            faces: state.faces.or(self.faces),
            color_mask: state.color_mask.unwrap_or(self.color_mask),
            ..self
        }
    }

    fn new(program: Program, geometry: Geometry) -> Self {
        let (depth_test, blend) = (DepthTest::Always, Blend::Replace);
        Self {
            program,
            geometry,
            depth_test,
            depth_write: false,
            blend,
            viewport: None,
            scissor: None,
            stencil: None,
            faces: None,
            color_mask: [true; 4],
        }
    }
}

fn rectangle([x, y]: [u32; 2], [width, height]: [u32; 2]) -> vk::Rect2D {
    vk::Rect2D { offset: vk::Offset2D { x: x as i32, y: y as i32 }, extent: vk::Extent2D { width, height } }
}
