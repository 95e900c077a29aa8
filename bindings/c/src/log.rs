//! Passes the library's `tracing` events to a callback.

use std::{
    ffi::{c_char, c_void},
    fmt::Debug,
    sync::{Once, PoisonError, RwLock},
};

use tracing::{Event, Level, Metadata, Subscriber, field::Field, span, subscriber::Interest};

use crate::status::{c_text, call, call_back, ll_status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum ll_log_level {
    /// Something failed that no call can report.
    LL_LOG_ERROR = 0,
    /// Something was left out of a file or a frame, or changed.
    LL_LOG_WARNING = 1,
    LL_LOG_INFO = 2,
    LL_LOG_DEBUG = 3,
    /// Never given. It fixes the type's size.
    LL_LOG_MAX_ENUM = 0x7fffffff,
}

pub type ll_log_callback = Option<unsafe extern "C" fn(user: *mut c_void, level: ll_log_level, message: *const c_char)>;

/// With its user's pointer, as an address.
static CALLBACK: RwLock<(ll_log_callback, usize)> = RwLock::new((None, 0));

/// Sends every message to `callback`, or with null to nowhere. Once this returns, the old one is no longer running.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_set_log(callback: ll_log_callback, user: *mut c_void) -> ll_status {
    call(|| {
        static LISTEN: Once = Once::new();
        LISTEN.call_once(|| _ = tracing::subscriber::set_global_default(Forwarder));
        *CALLBACK.write().unwrap_or_else(PoisonError::into_inner) = (callback, user.expose_provenance());
        Ok(())
    })
}

struct Forwarder;

impl Subscriber for Forwarder {
    fn register_callsite(&self, metadata: &'static Metadata) -> Interest {
        if self.enabled(metadata) { Interest::always() } else { Interest::never() }
    }

    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.is_event() && metadata.target().starts_with("lightloop")
    }

    fn event(&self, event: &Event) {
        let listener = CALLBACK.read().unwrap_or_else(PoisonError::into_inner);
        let (Some(callback), user) = *listener else { return };
        let level = match *event.metadata().level() {
            Level::ERROR => ll_log_level::LL_LOG_ERROR,
            Level::WARN => ll_log_level::LL_LOG_WARNING,
            Level::INFO => ll_log_level::LL_LOG_INFO,
            _ => ll_log_level::LL_LOG_DEBUG,
        };
        event.record(&mut |_: &Field, message: &dyn Debug| {
            let (user, message) = (std::ptr::with_exposed_provenance_mut(user), c_text(&format!("{message:?}")));
            // SAFETY: the promise made to `ll_set_log`.
            call_back(|| unsafe { callback(user, level, message.as_ptr()) });
        });
    }

    fn enter(&self, _: &span::Id) {}

    fn exit(&self, _: &span::Id) {}

    fn new_span(&self, _: &span::Attributes) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record) {}

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
}
