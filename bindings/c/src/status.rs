//! How every call ends.

use std::{
    cell::{Cell, RefCell},
    ffi::{CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
};

use lightloop::Error;

/// How a call went. Later releases may add to these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
#[must_use]
pub enum ll_status {
    LL_OK = 0,
    /// A pointer, handle, size, enum or value is not valid.
    LL_ERROR_ARGUMENT = 1,
    /// A file could not be read.
    LL_ERROR_FILE = 2,
    /// No Vulkan device fits.
    LL_ERROR_NO_DEVICE = 3,
    /// GPU memory ran out. The renderer is still usable.
    LL_ERROR_OUT_OF_MEMORY = 4,
    /// Destroy the renderer, and make another on a new device. Scenes are untouched.
    LL_ERROR_DEVICE_LOST = 5,
    /// The work is larger than the device or the library allows.
    LL_ERROR_LIMIT = 6,
    /// The driver or the validation layer reported an error.
    LL_ERROR_VULKAN = 7,
    /// A fault in the library. The renderer or scene that it was changing can now only be destroyed.
    LL_ERROR_INTERNAL = 8,
    /// Never returned. It gives the type room for more.
    LL_STATUS_MAX_ENUM = 0x7fffffff,
}

pub(crate) struct Failure(pub ll_status, pub String);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static IS_IN_CALLBACK: Cell<bool> = const { Cell::new(false) };
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Scene(_) | Error::Settings(_) | Error::Pass(_) => ll_status::LL_ERROR_ARGUMENT,
            Error::File { .. } => ll_status::LL_ERROR_FILE,
            Error::NoDevice(_) => ll_status::LL_ERROR_NO_DEVICE,
            Error::OutOfMemory(_) => ll_status::LL_ERROR_OUT_OF_MEMORY,
            Error::DeviceLost(_) => ll_status::LL_ERROR_DEVICE_LOST,
            Error::Limit(_) => ll_status::LL_ERROR_LIMIT,
            _ => ll_status::LL_ERROR_VULKAN,
        };
        Self(status, error.to_string())
    }
}

pub(crate) fn refusal(cause: impl Into<String>) -> Failure {
    Failure(ll_status::LL_ERROR_ARGUMENT, cause.into())
}

/// Runs the body of a function, and keeps its error or panic on this side.
pub(crate) fn call(body: impl FnOnce() -> Outcome) -> ll_status {
    // The call that made the callback holds locks.
    let body = || if IS_IN_CALLBACK.get() { Err(refusal("a callback cannot call the library")) } else { body() };
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure(ll_status::LL_ERROR_INTERNAL, format!("internal error: {}", cause.unwrap_or("a panic"))))
    });
    let Err(Failure(status, cause)) = outcome else { return ll_status::LL_OK };
    // A thread that is ending has nowhere to keep it.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_text(&cause)));
    status
}

pub(crate) fn call_back<R>(callback: impl FnOnce() -> R) -> R {
    let outer = IS_IN_CALLBACK.replace(true);
    let result = callback();
    IS_IN_CALLBACK.set(outer);
    result
}

pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// Why this thread's last failed call failed, or "". It lasts until the next one fails.
#[unsafe(no_mangle)]
pub extern "C" fn ll_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objects::{Objects, write};

    #[test]
    fn a_panic_is_an_error_and_leaves_its_object_unusable() {
        let objects = Objects::new("thing");
        let id = objects.add(1);
        let status = call(|| {
            let object = objects.get(id)?;
            let _held = write(&object)?;
            panic!("planted")
        });
        assert_eq!(status, ll_status::LL_ERROR_INTERNAL);
        assert_eq!(*LAST_ERROR.with_borrow(Clone::clone), *c"internal error: planted");
        assert_eq!(call(|| write(&*objects.get(id)?).map(drop)), ll_status::LL_ERROR_INTERNAL);
        assert_eq!(call(|| objects.destroy(id).map(drop)), ll_status::LL_OK);
    }
}
