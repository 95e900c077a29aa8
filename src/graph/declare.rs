//! Compute, raster and raw passes: checks each declaration, and works out its accesses from reflection.

use std::ops::Range;

use ash::vk::{
    self, AccessFlags2 as Access, ImageLayout as Layout, ImageUsageFlags as Usage, PipelineStageFlags2 as Stages,
};

use super::{
    Attachments, BufferId, Draw, Graph, Groups, ImageId, Load, Program, Recording, Resource,
    pass::{Bound, BoundResource, Command, Pass},
    plan::{Lane, Scope, Use},
    program::Geometry,
    resources::{Backing, Key, sampled_layout},
};
use crate::{
    Error, Result,
    error::ensure,
    gpu::{BindingKind, ImageDesc, RasterKey, has_stencil, is_depth},
    scene::{Filter, Sampler, Topology, Wrap},
};

/// Gathers the accesses of the pass being declared.
pub(super) struct Accesses<'a> {
    pub graph: &'a mut Graph,
    uses: Vec<Use>,
}

impl Graph {
    /// Adds a compute pass.
    pub fn dispatch(&mut self, name: &str, program: Program, groups: Groups) {
        self.add_pass(name, self.lane, |pass| {
            match groups {
                Groups::Direct(counts) => {
                    let most = pass.graph.gpu.limits.max_compute_work_group_count;
                    let fits = counts.iter().zip(most).all(|(count, most)| *count <= most);
                    ensure!(fits, Limit, "{name} needs {counts:?} workgroups, but the device allows {most:?}");
                }
                Groups::Indirect(buffer, offset) => {
                    let inside = offset % 4 == 0 && offset.saturating_add(12) <= buffer.size;
                    ensure!(inside, Pass, "there are no workgroup counts at byte {offset}");
                    pass.buffer(buffer, Stages::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ)?;
                }
            }
            Ok(Command::Dispatch(pass.bind(&program, None)?, groups))
        });
    }

    /// Adds a raster pass. With no draws it only clears or resolves.
    pub fn draw(&mut self, name: &str, attachments: Attachments, draws: impl IntoIterator<Item = Draw>) {
        self.add_raster_pass(name, attachments, draws, None);
    }

    /// Adds a raster pass that goes through its draws once for each of some turns. The instances of triangles and lines
    /// count on from one turn to the next, and from 0 in turn 0.
    pub fn draw_in_turn(
        &mut self,
        name: &str,
        attachments: Attachments,
        draws: impl IntoIterator<Item = Draw>,
        turns: Range<u32>,
    ) {
        self.add_raster_pass(name, attachments, draws, Some(turns));
    }

    /// Has a compute program's pipeline built with this frame's, though no pass uses it yet.
    pub(crate) fn prepare(&mut self, program: &Program) {
        if let Err(error) = self.pipelines.get(program.key(None, &self.policy)) {
            self.fail(error);
        }
    }

    fn add_raster_pass(
        &mut self,
        name: &str,
        attachments: Attachments,
        draws: impl IntoIterator<Item = Draw>,
        turns: Option<Range<u32>>,
    ) {
        self.add_pass(name, Lane::Graphics, |pass| {
            ensure!(attachments.images().next().is_some(), Pass, "it has no attachments");
            let formats = pass.attach(&attachments)?;
            let bound = draws.into_iter().map(|draw| Ok((pass.bind_draw(&draw, &attachments, &formats)?, draw)));
            let bound = bound.collect::<Result<_>>()?;
            Ok(Command::Raster(attachments, bound, turns))
        });
    }

    /// Adds a pass that records its own Vulkan commands, inside dynamic rendering if it has attachments.
    ///
    /// Any shader stage may sample the images in `reads` and read the buffers.
    pub fn record(
        &mut self,
        name: &str,
        attachments: Attachments,
        reads: &[Resource],
        record: impl FnOnce(&Recording) + Send + 'static,
    ) {
        self.add_pass(name, Lane::Graphics, |pass| {
            pass.attach(&attachments)?;
            reads.iter().try_for_each(|&resource| pass.read_anywhere(resource).map(drop))?;
            Ok(Command::Raw(attachments, Box::new(record)))
        });
    }

    /// Ends a submission after the last pass, if its work is long. Drivers reset a GPU whose submission takes two seconds.
    pub fn submit_if(&mut self, is_long: bool) {
        self.passes.last_mut().into_iter().for_each(|pass| pass.ends_batch |= is_long);
        self.work = if is_long { 0 } else { self.work };
    }

    /// Counts the work of the passes that follow toward their submission, and starts a new one if they would overfill it.
    pub(crate) fn add_work(&mut self, pixels_times_lights: u64) {
        if self.work > 0 && self.work + pixels_times_lights > self.most_work {
            self.passes.iter_mut().rfind(|pass| pass.lane == self.lane).into_iter().for_each(|it| it.ends_batch = true);
            self.work = 0;
        }
        self.work += pixels_times_lights;
    }

    /// Readies a texture for every later frame to sample without declaring it.
    pub(crate) fn settle(&mut self, name: &str, image: ImageId) {
        self.add_pass(name, Lane::Graphics, |pass| pass.read_anywhere(image.into()).map(|_| Command::None));
    }

    pub(super) fn add_pass(&mut self, name: &str, lane: Lane, declare: impl FnOnce(&mut Accesses) -> Result<Command>) {
        if self.error.is_some() {
            return;
        }
        let mut pass = Accesses { graph: self, uses: Vec::new() };
        let (declared, uses) = (declare(&mut pass), pass.uses);
        match declared {
            Ok(command) => {
                let path = self.groups.iter().cloned().chain([name.to_owned()]).collect();
                self.passes.push(Pass { path, lane, uses, command, ends_batch: false, is_pinned: self.pins_passes });
            }
            Err(Error::Pass(cause)) => self.fail(Error::Pass(format!("pass `{name}`: {cause}"))),
            Err(error) => self.fail(error),
        }
    }

    fn placeholder(&mut self, kind: BindingKind) -> Resource {
        if !matches!(kind, BindingKind::Sampled | BindingKind::Fetched) {
            let buffer = self.placeholders.0.unwrap_or_else(|| self.upload("placeholder", &[0u32; 256]));
            self.placeholders.0 = Some(buffer);
            return buffer.into();
        }
        let desc = ImageDesc::new([1, 1], vk::Format::R8G8B8A8_UNORM);
        // One for each lane, or it would tie the two together.
        let image = self.placeholders.1[self.lane as usize].unwrap_or_else(|| self.image("placeholder", desc));
        self.placeholders.1[self.lane as usize] = Some(image);
        image.into()
    }
}

impl Accesses<'_> {
    pub fn buffer(&mut self, buffer: BufferId, stages: Stages, access: Access) -> Result<usize> {
        self.add(buffer.key, Scope::new(stages, access), Layout::UNDEFINED)
    }

    pub fn image(&mut self, image: ImageId, scope: Scope, layout: Layout, usage: Usage) -> Result<usize> {
        let index = self.add(image.key, scope, layout)?;
        let entry = &mut self.graph.entries[index];
        let is_allowed = usage == Usage::DEPTH_STENCIL_ATTACHMENT || !has_stencil(image.desc.format);
        ensure!(is_allowed, Pass, "{} has a stencil, and so can only be an attachment", entry.name);
        match &mut entry.backing {
            Backing::Wanted(_, all) => *all |= usage,
            Backing::Image(image) => {
                ensure!(image.usage.contains(usage), Pass, "{} cannot be used as {usage:?}", entry.name)
            }
            Backing::Host(image, _) if image.usage.contains(usage) => {}
            _ => return Err(Error::Pass(format!("{} can only be drawn to", entry.name))),
        }
        Ok(index)
    }

    /// Declares a read from any stage, for commands that the graph cannot see into.
    pub fn read_anywhere(&mut self, resource: Resource) -> Result<usize> {
        match resource {
            Resource::Image(image) | Resource::Filtered(image) | Resource::Panorama(image) => {
                let scope = Scope::new(Stages::ALL_COMMANDS, Access::MEMORY_READ);
                self.image(image, scope, sampled_layout(image.desc.format), Usage::SAMPLED)
            }
            Resource::Buffer(buffer) => self.buffer(buffer, Stages::ALL_COMMANDS, Access::MEMORY_READ),
            Resource::Placeholder => Err(Error::Pass("a placeholder cannot be read".into())),
        }
    }

    fn add(&mut self, key: Key, scope: Scope, layout: Layout) -> Result<usize> {
        ensure!(key.frame == self.graph.frame, Pass, "it uses a resource from another frame");
        let entry = &self.graph.entries[key.index];
        if entry.state.is_none() && !entry.transient {
            ensure!(!scope.writes(), Pass, "it writes {}, but uploads are read-only", entry.name);
        } else if let Some(other) = self.uses.iter_mut().find(|other| other.resource == key.index) {
            ensure!(other.layout == layout, Pass, "it uses {} in two ways that need different layouts", entry.name);
            other.scope = other.scope.union(scope);
        } else {
            self.uses.push(Use { resource: key.index, scope, layout });
        }
        Ok(key.index)
    }

    fn attach(&mut self, attachments: &Attachments) -> Result<RasterKey> {
        let Some(first) = attachments.images().next().map(|image| image.desc) else { return Ok(RasterKey::default()) };
        let alike = attachments.images().all(|it| {
            (it.desc.size, it.desc.samples, it.desc.mips, it.desc.depth) == (first.size, first.samples, 1, 1)
        });
        ensure!(alike, Pass, "its attachments differ in size or samples, or have mips or layers");
        let mut key = RasterKey { samples: first.samples, ..RasterKey::default() };
        let blending =
            Scope::new(Stages::COLOR_ATTACHMENT_OUTPUT, Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE);
        for &(image, _) in &attachments.colors {
            self.image(image, blending, Layout::COLOR_ATTACHMENT_OPTIMAL, Usage::COLOR_ATTACHMENT)?;
            key.color_formats.push(image.desc.format);
        }
        if let Some(image) = attachments.resolve {
            let fits =
                !attachments.colors.is_empty() && first.samples > 1 && image.desc == ImageDesc { samples: 1, ..first };
            ensure!(fits, Pass, "a resolve needs a multisampled colour attachment and a single-sampled twin");
            self.image(image, blending, Layout::COLOR_ATTACHMENT_OPTIMAL, Usage::COLOR_ATTACHMENT)?;
        }
        if let Some((image, load)) = attachments.depth {
            ensure!(is_depth(image.desc.format), Pass, "{:?} is not a depth format", image.desc.format);
            let write = if load.is_some() { Access::DEPTH_STENCIL_ATTACHMENT_WRITE } else { Access::NONE };
            let tests = Stages::EARLY_FRAGMENT_TESTS | Stages::LATE_FRAGMENT_TESTS;
            let scope = Scope::new(tests, Access::DEPTH_STENCIL_ATTACHMENT_READ | write);
            self.image(image, scope, depth_layout(load), Usage::DEPTH_STENCIL_ATTACHMENT)?;
            key.depth_format = image.desc.format;
        }
        Ok(key)
    }

    fn bind_draw(&mut self, draw: &Draw, attachments: &Attachments, formats: &RasterKey) -> Result<Bound> {
        let writable = attachments.depth.is_some_and(|(_, load)| load.is_some());
        ensure!(writable || !draw.depth_write, Pass, "a draw writes depth, but there is no writable depth attachment");
        let has_room = writable && has_stencil(formats.depth_format);
        ensure!(has_room || draw.stencil.is_none(), Pass, "a draw uses the stencil, but none is attached for writing");
        for (vk::Rect2D { offset, extent }, image) in
            draw.viewport.into_iter().chain(draw.scissor).filter_map(|it| Some((it, attachments.images().next()?)))
        {
            let fits =
                |at: i32, length: u32, most: u32| at >= 0 && length > 0 && u64::from(length) + at as u64 <= most.into();
            let inside =
                fits(offset.x, extent.width, image.desc.size[0]) && fits(offset.y, extent.height, image.desc.size[1]);
            ensure!(inside, Pass, "a draw's viewport or scissor is empty or leaves the attachments");
        }
        let topology = match &draw.geometry {
            Geometry::Triangles { .. } => Topology::Triangles,
            Geometry::Lines { .. } => Topology::Lines,
            Geometry::Meshes(meshes) => meshes.topology,
            &Geometry::Indirect(buffer, offset) => {
                let inside = offset % 4 == 0 && offset.saturating_add(16) <= buffer.size;
                ensure!(inside, Pass, "there is no draw command at byte {offset}");
                self.buffer(buffer, Stages::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ)?;
                Topology::Triangles
            }
        };
        let &Draw { depth_test, depth_write, blend, stencil, .. } = draw;
        let masked = draw.color_mask.map(|is_written| !is_written);
        let bound = self.bind(
            &draw.program,
            Some(RasterKey { depth_test, depth_write, blend, masked, stencil, topology, ..formats.clone() }),
        )?;
        let Geometry::Meshes(meshes) = &draw.geometry else {
            let needs_meshes = bound.pipeline.has_vertex_input || bound.pipeline.uses_texture_set;
            ensure!(
                !needs_meshes,
                Pass,
                "its shaders read mesh attributes or material textures, but it draws no meshes"
            );
            return Ok(bound);
        };
        self.buffer(meshes.positions, Stages::VERTEX_ATTRIBUTE_INPUT, Access::VERTEX_ATTRIBUTE_READ)?;
        self.buffer(meshes.attributes, Stages::VERTEX_ATTRIBUTE_INPUT, Access::VERTEX_ATTRIBUTE_READ)?;
        self.buffer(meshes.indices, Stages::INDEX_INPUT, Access::INDEX_READ)?;
        self.buffer(meshes.commands, Stages::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ)?;
        for &image in meshes.rendered_textures.iter().filter(|_| bound.pipeline.uses_texture_set) {
            let scope = Scope::new(Stages::VERTEX_SHADER | Stages::FRAGMENT_SHADER, Access::SHADER_SAMPLED_READ);
            self.image(image, scope, Layout::SHADER_READ_ONLY_OPTIMAL, Usage::SAMPLED)?;
        }
        Ok(bound)
    }

    fn bind(&mut self, program: &Program, raster: Option<RasterKey>) -> Result<Bound> {
        ensure!(!program.shaders.is_empty(), Pass, "it has no shader");
        let is_compute = raster.is_none();
        let pipeline = self.graph.pipelines.get(program.key(raster, &self.graph.policy))?;
        let textures = program.textures.as_ref().filter(|_| pipeline.uses_texture_set);
        let may_read = textures.is_some() && self.graph.lane == Lane::Graphics;
        ensure!(
            !(is_compute && pipeline.uses_texture_set) || may_read,
            Pass,
            "compute shaders read material textures only after Frame::bind_rays, on the graphics queue"
        );
        for &image in textures.iter().flat_map(|(_, rendered)| rendered) {
            let scope = Scope::new(Stages::COMPUTE_SHADER, Access::SHADER_SAMPLED_READ);
            self.image(image, scope, Layout::SHADER_READ_ONLY_OPTIMAL, Usage::SAMPLED)?;
        }
        let (given, needed) = (program.push.len(), pipeline.push_bytes);
        ensure!(given >= needed, Pass, "its shaders need {needed} bytes of push constants, not {given}");
        let mut resources = Vec::new();
        for binding in &pipeline.bindings {
            let found = program.bindings.iter().rfind(|(name, _)| *name == binding.name);
            let resource = match found.ok_or_else(|| Error::Pass(format!("`{}` is not bound", binding.name)))?.1 {
                Resource::Placeholder => self.graph.placeholder(binding.kind),
                resource => resource,
            };
            resources.push(self.bind_one(&binding.name, binding.kind, shader_stages(binding.stages), resource)?);
        }
        Ok(Bound {
            resources,
            push: program.push[..needed].to_vec(),
            pipeline,
            textures: textures.map(|(set, _)| set.clone()),
        })
    }

    fn bind_one(&mut self, name: &str, kind: BindingKind, stages: Stages, resource: Resource) -> Result<BoundResource> {
        let storage = |read, write| {
            let pick = |wanted, access| if wanted { access } else { Access::NONE };
            pick(read, Access::SHADER_STORAGE_READ) | pick(write, Access::SHADER_STORAGE_WRITE)
        };
        let limits = &self.graph.gpu.limits;
        match (kind, resource) {
            (BindingKind::Uniform | BindingKind::Storage { .. } | BindingKind::Texels, Resource::Buffer(buffer)) => {
                ensure!(kind != BindingKind::Texels || buffer.size % 16 == 0, Pass, "`{name}` is not whole texels");
                let (most, access) = match kind {
                    BindingKind::Storage { read, write } => (self.graph.policy.binding_bytes, storage(read, write)),
                    BindingKind::Texels => {
                        (limits.max_texel_buffer_elements.saturating_mul(16), Access::SHADER_SAMPLED_READ)
                    }
                    _ => (limits.max_uniform_buffer_range, Access::UNIFORM_READ),
                };
                let size = buffer.size;
                ensure!(
                    size <= most.into(),
                    Limit,
                    "`{name}` needs {size} bytes, but this device binds at most {most}"
                );
                Ok((self.buffer(buffer, stages, access)?, None))
            }
            (BindingKind::Structure, Resource::Buffer(buffer)) => {
                let index = self.buffer(buffer, stages, Access::ACCELERATION_STRUCTURE_READ_KHR)?;
                ensure!(
                    self.graph.entries[index].structure().is_some(),
                    Pass,
                    "`{name}` is not an acceleration structure"
                );
                Ok((index, None))
            }
            (BindingKind::StorageImage { read, write }, Resource::Image(image)) => Ok((
                self.image(image, Scope::new(stages, storage(read, write)), Layout::GENERAL, Usage::STORAGE)?,
                None,
            )),
            (BindingKind::Fetched, Resource::Image(image)) => {
                let scope = Scope::new(stages, Access::SHADER_SAMPLED_READ);
                Ok((self.image(image, scope, sampled_layout(image.desc.format), Usage::SAMPLED)?, None))
            }
            (BindingKind::Sampled, Resource::Image(image) | Resource::Filtered(image) | Resource::Panorama(image)) => {
                let filter = if matches!(resource, Resource::Image(_)) { Filter::Nearest } else { Filter::Linear };
                let across = if matches!(resource, Resource::Panorama(_)) { Wrap::Repeat } else { Wrap::Clamp };
                let sampler =
                    Sampler { magnify: filter, minify: filter, mips: Some(filter), wrap: [across, Wrap::Clamp] };
                let sampler = self.graph.samplers.get(&self.graph.gpu, sampler, 1)?;
                let scope = Scope::new(stages, Access::SHADER_SAMPLED_READ);
                Ok((self.image(image, scope, sampled_layout(image.desc.format), Usage::SAMPLED)?, Some(sampler)))
            }
            _ => Err(Error::Pass(format!("`{name}` is bound to the wrong kind of resource"))),
        }
    }
}

pub(super) fn depth_layout(load: Option<Load>) -> Layout {
    if load.is_some() { Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL } else { Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL }
}

fn shader_stages(shaders: vk::ShaderStageFlags) -> Stages {
    let pairs = [
        (vk::ShaderStageFlags::VERTEX, Stages::VERTEX_SHADER),
        (vk::ShaderStageFlags::FRAGMENT, Stages::FRAGMENT_SHADER),
        (vk::ShaderStageFlags::COMPUTE, Stages::COMPUTE_SHADER),
    ];
    pairs.into_iter().filter(|(shader, _)| shaders.contains(*shader)).fold(Stages::NONE, |all, (_, stage)| all | stage)
}
