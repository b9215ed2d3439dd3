//! The driver API. Work is done at once, but the host sees its results only after a wait.
//!
//! Every function trusts its pointers as the real driver does.
#![allow(unsafe_code, non_snake_case)]

mod allocate;
mod device;
mod graph;
mod inject;
mod launch;
mod module;
mod queue;
#[cfg(test)]
mod tests;
mod transfer;

use crate::memory::{Access, Global};
use crate::program::Kernel;
use crate::race::Clock;
use std::cell::Cell;
use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

const INVALID_VALUE: u32 = 1;
const OUT_OF_MEMORY: u32 = 2;
const NOT_INITIALIZED: u32 = 3;
const INVALID_DEVICE: u32 = 101;
const INVALID_CONTEXT: u32 = 201;
const INVALID_PTX: u32 = 218;
const UNSUPPORTED_PTX_VERSION: u32 = 222;
const INVALID_HANDLE: u32 = 400;
const NOT_FOUND: u32 = 500;
const ILLEGAL_ADDRESS: u32 = 700;
const LAUNCH_FAILED: u32 = 719;

/// The handle of the one context.
const CONTEXT: usize = 0xc0de;

/// An error code and its cause.
type Outcome<T = ()> = Result<T, (u32, String)>;

enum Object {
    Stream {
        flags: u32,
    },
    Event {
        /// The stream and the time of its last record.
        record: Option<(usize, u64)>,
    },
    Module(module::Module),
    Function(Arc<Kernel>),
    Graph(graph::Chain),
    GraphInstance(graph::Chain),
}

#[derive(Default)]
struct State {
    is_initialised: bool,
    retained: u32,
    /// After a kernel has failed, every call on the context fails.
    is_broken: bool,
    global: Global,
    barriers: Clock,
    objects: HashMap<usize, Object>,
    handles: usize,
    pinned: Vec<allocate::Pinned>,
    queue: Vec<queue::Work>,
    /// The function that is running.
    call: &'static str,
    calls: HashMap<&'static str, u64>,
}

static STATE: LazyLock<Mutex<State>> = LazyLock::new(Mutex::default);

thread_local! {
    static HAS_CONTEXT: Cell<bool> = const { Cell::new(false) };
}

#[derive(PartialEq, PartialOrd)]
enum Needs {
    Nothing,
    Init,
    Context,
}

fn call(name: &'static str, needs: Needs, body: impl FnOnce(&mut State) -> Outcome) -> u32 {
    let mut state = STATE.lock().unwrap_or_else(PoisonError::into_inner);
    let earlier = *state.calls.entry(name).and_modify(|calls| *calls += 1).or_insert(0);
    state.call = name;
    state.global.clock += 1;
    let outcome = match inject::check(name, earlier) {
        Err(failure) => Err(failure),
        _ if needs >= Needs::Init && !state.is_initialised => {
            Err((NOT_INITIALIZED, "cuInit has not been called".into()))
        }
        _ if needs == Needs::Context && (state.retained == 0 || !HAS_CONTEXT.get()) => {
            Err((INVALID_CONTEXT, "this thread has no context".into()))
        }
        _ if needs == Needs::Context && state.is_broken => return LAUNCH_FAILED,
        _ => body(&mut state),
    };
    outcome.map_or_else(
        |(code, cause)| {
            writeln!(std::io::stderr(), "ptx-sim: {name}: {cause}").ok();
            inject::LAST_CAUSE.set(cause);
            code
        },
        |()| 0,
    )
}

fn checked<T>(access: Access<T>) -> Outcome<T> {
    access.map_err(|cause| (INVALID_VALUE, cause))
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.parse().ok()
}

fn log(line: std::fmt::Arguments) {
    let open = |path| std::fs::File::options().create(true).append(true).open(path).ok();
    if let Some(mut file) = std::env::var_os("PTX_SIM_LOG").and_then(open) {
        file.write_all(format!("{line}\n").as_bytes()).ok();
    }
}

fn require(holds: bool, code: u32, cause: &str) -> Outcome {
    if holds { Ok(()) } else { Err((code, cause.into())) }
}

/// `to` must be null or writable.
unsafe fn put<T>(to: *mut T, value: T) -> Outcome {
    require(!to.is_null(), INVALID_VALUE, "the result pointer is null")?;
    // SAFETY: it is not null, so the caller has made it writable.
    unsafe { to.write(value) };
    Ok(())
}

/// Writes `text` as a C string, cut to the `room` bytes that `to` must have.
unsafe fn put_text(to: *mut u8, room: usize, text: &str) -> Outcome {
    let len =
        text.len().min(room.checked_sub(1).ok_or((INVALID_VALUE, "the buffer is empty".into()))?);
    // SAFETY: `len + 1` bytes fit the room.
    unsafe {
        to.copy_from(text.as_ptr(), len);
        put(to.add(len), 0)
    }
}

impl State {
    fn add(&mut self, object: Object) -> usize {
        self.handles += 16;
        self.objects.insert(self.handles, object);
        self.handles
    }

    fn check_stream(&self, handle: usize) -> Outcome {
        require(
            handle == 0 || matches!(self.objects.get(&handle), Some(Object::Stream { .. })),
            INVALID_HANDLE,
            "no such stream",
        )
    }

    fn destroy(&mut self, handle: usize) -> Outcome {
        match self.objects.remove(&handle) {
            Some(Object::Module(module)) => module.unload(self),
            object => require(object.is_some(), INVALID_HANDLE, "no such object"),
        }
    }
}

/// Defines driver functions: each has a body, with the state, that gives an `Outcome`.
macro_rules! api {
    ($($needs:ident fn $name:ident($($argument:ident: $type:ty),*) |$state:pat_param| $body:expr;)+) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> u32 {
            call(stringify!($name), Needs::$needs, |$state| {
                // SAFETY: a body follows only the pointers that the driver API makes its caller
                // answer for, and only as far as the API says.
                #[allow(unused_unsafe)]
                unsafe { $body }
            })
        }
    )+};
}
use api;
