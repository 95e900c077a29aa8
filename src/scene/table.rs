//! Slots with generational handles, stamped so that any number of readers can ask what changed.

use std::{
    fmt,
    hash::{BuildHasher, Hash, RandomState},
    marker::PhantomData,
    ops::Range,
};

use rayon::prelude::*;

use super::stamps::{CHUNK, Stamps, runs_since};
use crate::{Error, Result, error::ensure};

/// The most meshes, materials, textures, instances or lights (of each) in one scene.
pub const MAX_ITEMS: usize = 4_000_000;

/// A slot, and its generation.
type Words = [u32; 2];

/// Names something in a [`Scene`](super::Scene) and its later clones.
///
/// Using it in another scene, or once the thing is removed, is an error.
///
/// For another language to hold, it wraps two words, which are never both 0. Any that it did not give name nothing.
#[derive(bytemuck::TransparentWrapper)]
#[repr(transparent)]
#[transparent(Words)]
pub struct Handle<T> {
    words: Words,
    kind: PhantomData<fn() -> T>,
}

impl<T> Handle<T> {
    /// A small number that no other live item of this kind shares. It is reused after removal.
    pub fn index(self) -> usize {
        self.words[0] as usize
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
        self.words == other.words
    }
}

impl<T> Eq for Handle<T> {}

impl<T> Hash for Handle<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.words.hash(state);
    }
}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Handle({}v{})", self.words[0], self.words[1])
    }
}

#[derive(Clone)]
pub(crate) struct Table<T> {
    noun: &'static str,
    /// Random, so that another table's handles do not fit.
    first_generation: u32,
    values: Vec<Option<T>>,
    generations: Vec<u32>,
    vacant: Vec<u32>,
    changed: Vec<Stamps>,
    revision: u64,
}

/// One chunk of a table, lent for editing.
pub(crate) struct ChunkMut<'a, T> {
    pub first_slot: usize,
    pub values: &'a mut [Option<T>],
    generations: &'a [u32],
    /// Touch a value's stamp with `revision` to have readers take it up.
    pub changed: &'a mut Stamps,
    pub revision: u64,
}

impl<T> ChunkMut<'_, T> {
    pub fn handle(&self, offset: usize) -> Handle<T> {
        Handle { words: [(self.first_slot + offset) as u32, self.generations[offset]], kind: PhantomData }
    }
}

impl<T> Table<T> {
    pub fn new(noun: &'static str) -> Self {
        Self {
            noun,
            first_generation: RandomState::new().hash_one(noun) as u32 | 1,
            values: Vec::new(),
            generations: Vec::new(),
            vacant: Vec::new(),
            changed: Vec::new(),
            revision: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.values.len() - self.vacant.len()
    }

    /// One more than the highest slot ever used.
    pub fn slot_count(&self) -> usize {
        self.values.len()
    }

    /// Grows with every change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn insert(&mut self, value: T) -> Result<Handle<T>> {
        ensure!(self.len() < MAX_ITEMS, Limit, "a scene holds at most {MAX_ITEMS} {} items", self.noun);
        let index = self.vacant.pop().map_or(self.values.len(), |slot| slot as usize);
        if index == self.values.len() {
            self.values.push(None);
            self.generations.push(self.first_generation);
            self.changed.resize_with(self.values.len().div_ceil(CHUNK), Stamps::default);
        }
        self.values[index] = Some(value);
        self.touch(index);
        Ok(self.handle(index))
    }

    pub fn get(&self, handle: Handle<T>) -> Result<&T> {
        self.at(handle.index()).filter(|_| self.is_current(handle)).ok_or_else(|| self.stale(handle))
    }

    /// As [`Self::get`], but where no slot is vacant it need not read the value.
    pub fn check(&self, handle: Handle<T>) -> Result<()> {
        if self.vacant.is_empty() && self.is_current(handle) { Ok(()) } else { self.get(handle).map(drop) }
    }

    pub fn replace(&mut self, handle: Handle<T>, value: T) -> Result<T> {
        self.exchange(handle, Some(value))
    }

    pub fn remove(&mut self, handle: Handle<T>) -> Result<T> {
        let old = self.exchange(handle, None)?;
        self.generations[handle.index()] = handle.words[1].wrapping_add(1).max(1);
        self.vacant.push(handle.words[0]);
        Ok(old)
    }

    /// The revision at which a slot last changed.
    pub fn changed_at(&self, index: usize) -> u64 {
        self.changed.get(index / CHUNK).map_or(0, |stamps| stamps.at(index % CHUNK))
    }

    pub fn at(&self, index: usize) -> Option<&T> {
        self.values.get(index)?.as_ref()
    }

    pub fn entry_at(&self, index: usize) -> Option<(Handle<T>, &T)> {
        self.at(index).map(|value| (self.handle(index), value))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Handle<T>, &T)> {
        (0..self.values.len()).filter_map(|index| self.entry_at(index))
    }

    pub fn touch(&mut self, index: usize) {
        self.revision += 1;
        self.changed[index / CHUNK].touch(index % CHUNK, self.revision);
    }

    /// The runs of slots added, changed or removed after `revision`.
    pub fn changed_since(&self, revision: u64) -> Vec<Range<usize>> {
        if revision == self.revision { Vec::new() } else { runs_since(self.changed.iter(), revision) }
    }

    /// Begins a revision, and lends every chunk.
    pub fn chunks_mut(&mut self) -> impl IndexedParallelIterator<Item = ChunkMut<'_, T>>
    where
        T: Send,
    {
        self.revision += 1;
        let revision = self.revision;
        let chunks = self.values.par_chunks_mut(CHUNK).zip(self.generations.par_chunks(CHUNK)).zip(&mut self.changed);
        chunks.enumerate().map(move |(chunk, ((values, generations), changed))| ChunkMut {
            first_slot: chunk * CHUNK,
            values,
            generations,
            changed,
            revision,
        })
    }

    fn handle(&self, index: usize) -> Handle<T> {
        Handle { words: [index as u32, self.generations[index]], kind: PhantomData }
    }

    fn is_current(&self, handle: Handle<T>) -> bool {
        self.generations.get(handle.index()) == Some(&handle.words[1])
    }

    fn exchange(&mut self, handle: Handle<T>, value: Option<T>) -> Result<T> {
        self.get(handle)?;
        self.touch(handle.index());
        std::mem::replace(&mut self.values[handle.index()], value).ok_or_else(|| self.stale(handle))
    }

    fn stale(&self, handle: Handle<T>) -> Error {
        Error::Scene(format!("{} {} is not in the scene", self.noun, handle.index()))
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
