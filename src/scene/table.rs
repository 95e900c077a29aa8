//! Slots with generational handles, stamped so that any number of readers can ask what changed.

use std::{
    fmt,
    hash::{BuildHasher, Hash, RandomState},
    marker::PhantomData,
    ops::Range,
};

use rayon::prelude::*;

use crate::{Error, Result, error::ensure};

/// Slots under one summary stamp. Finding changes among a million slots reads 4,096 stamps.
pub(crate) const CHUNK: usize = 256;

/// The most meshes, materials, textures, instances or lights (of each) in one scene.
pub const MAX_ITEMS: usize = 4_000_000;

/// Names something in a [`Scene`](super::Scene) and its later clones.
///
/// Using it in another scene, or once the thing is removed, is an error.
pub struct Handle<T> {
    slot: u32,
    generation: u32,
    kind: PhantomData<fn() -> T>,
}

impl<T> Handle<T> {
    /// A small number that no other live item of this kind shares. It is reused after removal.
    pub fn index(self) -> usize {
        self.slot as usize
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handle<T> {}

impl<T> PartialEq for Handle<T> {
    fn eq(&self, other: &Self) -> bool {
        (self.slot, self.generation) == (other.slot, other.generation)
    }
}

impl<T> Eq for Handle<T> {}

impl<T> Hash for Handle<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.slot, self.generation).hash(state);
    }
}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Handle({}v{})", self.slot, self.generation)
    }
}

#[derive(Clone)]
struct Slot<T> {
    value: Option<T>,
    generation: u32,
    changed_at: u64,
}

impl<T> Slot<T> {
    fn handle(&self, index: usize) -> Handle<T> {
        Handle { slot: index as u32, generation: self.generation, kind: PhantomData }
    }
}

#[derive(Clone)]
pub(crate) struct Table<T> {
    noun: &'static str,
    /// Random, so that another table's handles do not fit.
    first_generation: u32,
    slots: Vec<Slot<T>>,
    vacant: Vec<u32>,
    chunk_changed_at: Vec<u64>,
    revision: u64,
}

impl<T> Table<T> {
    pub fn new(noun: &'static str) -> Self {
        let first_generation = RandomState::new().hash_one(noun) as u32;
        Self {
            noun,
            first_generation,
            slots: Vec::new(),
            vacant: Vec::new(),
            chunk_changed_at: Vec::new(),
            revision: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    /// One more than the highest slot ever used.
    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    /// Grows with every change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn insert(&mut self, value: T) -> Result<Handle<T>> {
        ensure!(self.len() < MAX_ITEMS, Limit, "a scene holds at most {MAX_ITEMS} {} items", self.noun);
        let index = self.vacant.pop().map_or(self.slots.len(), |slot| slot as usize);
        if index == self.slots.len() {
            self.slots.push(Slot { value: None, generation: self.first_generation, changed_at: 0 });
            self.chunk_changed_at.resize(self.slots.len().div_ceil(CHUNK), 0);
        }
        self.slots[index].value = Some(value);
        self.touch(index);
        Ok(self.slots[index].handle(index))
    }

    pub fn get(&self, handle: Handle<T>) -> Result<&T> {
        let slot = self.slots.get(handle.index()).filter(|slot| slot.generation == handle.generation);
        slot.and_then(|slot| slot.value.as_ref()).ok_or_else(|| self.stale(handle))
    }

    pub fn replace(&mut self, handle: Handle<T>, value: T) -> Result<T> {
        self.exchange(handle, Some(value))
    }

    pub fn remove(&mut self, handle: Handle<T>) -> Result<T> {
        let old = self.exchange(handle, None)?;
        self.slots[handle.index()].generation = handle.generation.wrapping_add(1);
        self.vacant.push(handle.slot);
        Ok(old)
    }

    /// The revision at which a slot last changed.
    pub fn changed_at(&self, index: usize) -> u64 {
        self.slots.get(index).map_or(0, |slot| slot.changed_at)
    }

    pub fn at(&self, index: usize) -> Option<&T> {
        self.slots.get(index)?.value.as_ref()
    }

    pub fn entry_at(&self, index: usize) -> Option<(Handle<T>, &T)> {
        Some((self.slots.get(index)?.handle(index), self.at(index)?))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Handle<T>, &T)> {
        self.slots.iter().enumerate().filter_map(|(index, slot)| Some((slot.handle(index), slot.value.as_ref()?)))
    }

    pub fn touch(&mut self, index: usize) {
        self.revision += 1;
        self.slots[index].changed_at = self.revision;
        self.chunk_changed_at[index / CHUNK] = self.revision;
    }

    /// The runs of slots added, changed or removed after `revision`.
    pub fn changed_since(&self, revision: u64) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        let chunks = self.chunk_changed_at.iter().enumerate().filter(|(_, at)| **at > revision);
        let slots = chunks.flat_map(|(chunk, _)| chunk * CHUNK..self.slots.len().min((chunk + 1) * CHUNK));
        for index in slots.filter(|&index| self.slots[index].changed_at > revision) {
            match runs.last_mut() {
                Some(run) if run.end == index => run.end += 1,
                _ => runs.push(index..index + 1),
            }
        }
        runs
    }

    /// Offers every value to `edit`, which returns whether it changed it. Chunks run in parallel, each with its own
    /// element of `companions`.
    pub fn edit_all<C: Send>(
        &mut self,
        companions: impl IndexedParallelIterator<Item = C>,
        edit: impl Fn(&mut C, Handle<T>, &mut T) -> bool + Sync,
    ) where
        T: Send,
    {
        self.revision += 1;
        let revision = self.revision;
        let chunks = self.slots.par_chunks_mut(CHUNK).zip(&mut self.chunk_changed_at).zip(companions).enumerate();
        chunks.for_each(|(chunk, ((slots, chunk_changed_at), mut companion))| {
            for (offset, slot) in slots.iter_mut().enumerate() {
                let handle = slot.handle(chunk * CHUNK + offset);
                if slot.value.as_mut().is_some_and(|value| edit(&mut companion, handle, value)) {
                    (slot.changed_at, *chunk_changed_at) = (revision, revision);
                }
            }
        });
    }

    fn exchange(&mut self, handle: Handle<T>, value: Option<T>) -> Result<T> {
        self.get(handle)?;
        self.touch(handle.index());
        std::mem::replace(&mut self.slots[handle.index()].value, value).ok_or_else(|| self.stale(handle))
    }

    fn stale(&self, handle: Handle<T>) -> Error {
        Error::Scene(format!("{} {} is not in the scene", self.noun, handle.slot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reused_slot_refuses_its_old_handle() {
        let mut table = Table::new("thing");
        let old = table.insert(1).unwrap();
        table.remove(old).unwrap();
        let new = table.insert(2).unwrap();
        assert_eq!(new.index(), old.index());
        assert_eq!(table.get(old).unwrap_err().to_string(), "thing 0 is not in the scene");
        assert!(table.remove(old).is_err());
        assert_eq!(*table.get(new).unwrap(), 2);
    }

    #[test]
    fn a_handle_fits_a_clone_but_no_other_table() {
        let (mut ours, mut other) = (Table::new("thing"), Table::new("thing"));
        let (handle, kept) = (ours.insert(1).unwrap(), other.insert(2).unwrap());
        assert!(other.remove(handle).is_err());
        assert_eq!((other.get(kept).unwrap(), ours.clone().get(handle).unwrap()), (&2, &1));
    }

    #[test]
    fn changes_come_back_as_runs() {
        let mut table = Table::new("thing");
        let handles: Vec<_> = (0..1000).map(|value| table.insert(value).unwrap()).collect();
        let seen = table.revision();
        assert!(table.changed_since(seen).is_empty());
        for index in [255, 256, 700] {
            table.replace(handles[index], 0).unwrap();
        }
        table.remove(handles[999]).unwrap();
        assert_eq!(table.changed_since(seen), [255..257, 700..701, 999..1000]);
    }
}
