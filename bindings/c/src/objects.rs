//! The renderers and scenes that handles name.

use std::{
    collections::BTreeMap,
    ops::{Deref, DerefMut},
    sync::{
        Arc, Mutex, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard,
        atomic::{AtomicU64, Ordering},
    },
};

use crate::status::{Failure, Outcome, ll_status, refusal};

/// It is emptied as it is destroyed, since another thread may have found it already.
pub(crate) type Object<T> = RwLock<Option<T>>;

pub(crate) struct Objects<T> {
    noun: &'static str,
    all: Mutex<BTreeMap<u64, Arc<Object<T>>>>,
}

/// No two objects ever have one number, even if they are of different kinds.
pub(crate) fn new_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl<T> Objects<T> {
    pub const fn new(noun: &'static str) -> Self {
        Self { noun, all: Mutex::new(BTreeMap::new()) }
    }

    pub fn add(&self, value: T) -> u64 {
        let id = new_id();
        self.all.lock().unwrap_or_else(PoisonError::into_inner).insert(id, Arc::new(RwLock::new(Some(value))));
        id
    }

    pub fn get(&self, id: u64) -> Outcome<Arc<Object<T>>> {
        self.all.lock().unwrap_or_else(PoisonError::into_inner).get(&id).cloned().ok_or_else(|| self.missing(id))
    }

    /// Waits for any call that is using it. The number 0 names nothing, and is no error.
    pub fn destroy(&self, id: u64) -> Outcome<Option<T>> {
        let found = self.all.lock().unwrap_or_else(PoisonError::into_inner).remove(&id);
        match found {
            Some(object) => Ok(object.write().unwrap_or_else(PoisonError::into_inner).take()),
            None if id == 0 => Ok(None),
            None => Err(self.missing(id)),
        }
    }

    fn missing(&self, id: u64) -> Failure {
        refusal(format!("there is no {} {id}: it was never made, or has been destroyed", self.noun))
    }
}

/// A lock on an object that has not been destroyed.
pub(crate) struct Held<Guard>(Guard);

impl<T, Guard: Deref<Target = Option<T>>> Deref for Held<Guard> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("it was checked under the lock")
    }
}

impl<T, Guard: DerefMut<Target = Option<T>>> DerefMut for Held<Guard> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("it was checked under the lock")
    }
}

pub(crate) fn read<T>(object: &Object<T>) -> Outcome<Held<RwLockReadGuard<'_, Option<T>>>> {
    hold(object.read())
}

pub(crate) fn write<T>(object: &Object<T>) -> Outcome<Held<RwLockWriteGuard<'_, Option<T>>>> {
    hold(object.write())
}

fn hold<T, Guard: Deref<Target = Option<T>>>(locked: Result<Guard, PoisonError<Guard>>) -> Outcome<Held<Guard>> {
    match locked {
        Ok(guard) if guard.is_some() => Ok(Held(guard)),
        Ok(_) => Err(refusal("another thread has destroyed it")),
        Err(_) => Err(Failure(ll_status::LL_ERROR_INTERNAL, "an earlier internal error left it unusable".into())),
    }
}
