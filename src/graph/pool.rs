//! The images and buffers that back a frame's, by name. Frames share them: the planner orders each use after the last.
//!
//! While dynamic resolution has lowered the scale, the pool *keeps room*: it lets nothing shrink, and an image of a new size
//! is made in the memory of the one that it replaces.

use std::{collections::HashMap, sync::Arc};

use ash::vk;

use super::resources::Tracked;
use crate::{
    Result,
    gpu::{Buffer, Gpu, Image, ImageDesc, MemoryUse},
};

pub(super) struct Pool<T>(HashMap<String, Vec<Pooled<T>>>);

/// The frame that asks.
#[derive(Clone, Copy)]
pub(super) struct Asker<'a> {
    pub gpu: &'a Arc<Gpu>,
    pub frame: u64,
    pub keeps_room: bool,
}

struct Pooled<T> {
    /// One, or one for each eye.
    layers: Vec<Tracked<T>>,
    /// For a buffer, the size that was last asked for.
    bytes: u64,
    made_in: u64,
    used_in: u64,
}

impl<T> Pooled<T> {
    fn new(layers: impl IntoIterator<Item = Arc<T>>, bytes: u64, frame: u64) -> Self {
        Self { layers: layers.into_iter().map(Into::into).collect(), bytes, made_in: frame, used_in: frame }
    }

    /// Whether a host still holds it, or this frame has taken it.
    fn is_held(&self) -> bool {
        self.layers.iter().any(|it| Arc::strong_count(&it.state) > 1)
    }

    fn first(&self) -> &T {
        &self.layers[0].resource
    }
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T> Pool<T> {
    /// Lets go of whatever a frame did not use and no host holds. A longer chain of one name may be needed again at a higher
    /// scale, so to keep room the whole of that stays, unless it has proved too small.
    pub fn trim(&mut self, frame: u64, keeps_room: bool) {
        for named in self.0.values_mut() {
            let keeps_all =
                keeps_room && named.iter().any(|it| it.used_in == frame) && named.iter().all(|it| it.made_in != frame);
            named.retain(|it| keeps_all || it.used_in == frame || it.is_held());
        }
        self.0.retain(|_, named| !named.is_empty());
    }
}

impl Pool<Image> {
    /// The layers of a free image of this name, or else of a new one.
    pub fn image(
        &mut self,
        asker: Asker,
        name: &str,
        desc: ImageDesc,
        usage: vk::ImageUsageFlags,
        count: usize,
    ) -> Result<Vec<Tracked<Image>>> {
        let named = self.0.entry(name.to_owned()).or_default();
        let is_like = |it: &Pooled<Image>| it.layers.len() == count && it.first().usage.contains(usage);
        let free = named.iter_mut().filter(|it| !it.is_held() && is_like(it) && asker.has_room(it.first(), desc));
        if let Some(found) = free.min_by_key(|it| (it.first().room().size, it.first().desc != desc)) {
            (found.layers, found.used_in) = (asker.reshaped(&found.layers, name, desc)?, asker.frame);
            return Ok(found.layers.clone());
        }
        let made = Pooled::new(Image::layers(asker.gpu, name, desc, usage, count as u32, None)?, 0, asker.frame);
        Ok(named.push_mut(made).layers.clone())
    }
}

impl Pool<Buffer> {
    /// Sizes that follow the visible set change every frame, so unless `exact` there is room to spare. The flag says whether
    /// its contents are new to this size.
    pub fn buffer(&mut self, asker: Asker, name: &str, size: u64, exact: bool) -> Result<(Tracked<Buffer>, bool)> {
        let (roomy, most) = if exact { (size, size) } else { (size + size / 8 + 1024, size * 3 + 65_536) };
        let (named, most) =
            (self.0.entry(name.to_owned()).or_default(), if asker.keeps_room { u64::MAX } else { most });
        if let Some(found) = named.iter_mut().find(|it| !it.is_held() && (size..=most).contains(&it.first().size)) {
            found.used_in = asker.frame;
            return Ok((found.layers[0].clone(), std::mem::replace(&mut found.bytes, size) != size));
        }
        let made = Pooled::new([Buffer::new(asker.gpu, name, roomy, MemoryUse::Device)?], size, asker.frame);
        Ok((named.push_mut(made).layers[0].clone(), true))
    }
}

impl Asker<'_> {
    pub fn has_room(&self, image: &Image, desc: ImageDesc) -> bool {
        image.room() == desc || (self.keeps_room && image.room().holds(&desc))
    }

    /// The same layers if they have this shape, or else new ones in their memory, which are ordered after their uses.
    pub fn reshaped(&self, old: &[Tracked<Image>], name: &str, desc: ImageDesc) -> Result<Vec<Tracked<Image>>> {
        let first = &*old[0].resource;
        if first.desc == desc {
            return Ok(old.to_vec());
        }
        let take_over = |(resource, old): (Arc<Image>, &Tracked<Image>)| {
            let mut state = old.state.lock();
            *state = state.discarded();
            Tracked { resource, state: old.state.clone() }
        };
        let layers = Image::layers(self.gpu, name, desc, first.usage, old.len() as u32, Some(first))?;
        Ok(layers.into_iter().zip(old).map(take_over).collect())
    }
}
