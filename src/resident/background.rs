use std::thread::{Builder, JoinHandle};

/// Work on a thread of its own, which no frame waits for.
pub(super) struct Background<T>(Option<JoinHandle<T>>);

impl<T> Default for Background<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Send + 'static> Background<T> {
    pub fn is_idle(&self) -> bool {
        self.0.is_none()
    }

    /// If there is no thread to be had, nothing happens: this work only makes things faster.
    pub fn start(&mut self, work: impl FnOnce() -> T + Send + 'static) {
        self.0 = Builder::new().name("lightloop trees".into()).spawn(work).ok();
    }

    pub fn take_finished(&mut self) -> Option<T> {
        self.0.take_if(|thread| thread.is_finished())?.join().ok()
    }
}
