//! The driver API. Work is done at once, so streams and events only need to exist.
//!
//! Every function trusts its pointers as the real driver does.
#![allow(unsafe_code, non_snake_case, clippy::undocumented_unsafe_blocks)]

mod device;
mod launch;
mod transfer;

use crate::memory::Global;
use crate::program::Kernel;
use std::cell::Cell;
use std::collections::HashMap;
use std::io::Write;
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
const LAUNCH_FAILED: u32 = 719;

/// The handle of the one context.
const CONTEXT: usize = 0xc0de;

/// An error code and its cause.
type Outcome<T = ()> = Result<T, (u32, String)>;

enum Object {
    Stream,
    Event {
        is_recorded: bool,
    },
    /// The names and handles of its kernels.
    Module(Vec<(String, usize)>),
    Function(Arc<Kernel>),
}

#[derive(Default)]
struct State {
    is_initialised: bool,
    retained: u32,
    /// After a kernel has failed, every call on the context fails.
    is_broken: bool,
    global: Global,
    objects: HashMap<usize, Object>,
    handles: usize,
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
    let calls = *state.calls.entry(name).and_modify(|calls| *calls += 1).or_insert(0);
    let outcome = match injected(name, calls) {
        Some(code) => Err((code, "injected failure".into())),
        None if needs >= Needs::Init && !state.is_initialised => {
            Err((NOT_INITIALIZED, "cuInit has not been called".into()))
        }
        None if needs == Needs::Context && (state.retained == 0 || !HAS_CONTEXT.get()) => {
            Err((INVALID_CONTEXT, "this thread has no context".into()))
        }
        None if needs == Needs::Context && state.is_broken => return LAUNCH_FAILED,
        None => body(&mut state),
    };
    outcome.map_or_else(
        |(code, cause)| {
            writeln!(std::io::stderr(), "ptx-sim: {name}: {cause}").ok();
            code
        },
        |()| 0,
    )
}

fn injected(name: &str, calls: u64) -> Option<u32> {
    let setting = std::env::var("PTX_SIM_FAIL").ok()?;
    let (code, after) = setting.strip_prefix(name)?.strip_prefix(':')?.split_once(':')?;
    code.parse().ok().filter(|_| after.parse().is_ok_and(|after: u64| calls >= after))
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

unsafe fn put<T>(to: *mut T, value: T) -> Outcome {
    require(!to.is_null(), INVALID_VALUE, "the result pointer is null")
        .map(|()| unsafe { to.write(value) })
}

/// Writes `text` as a C string, cut to `room`.
unsafe fn put_text(to: *mut u8, room: usize, text: &str) -> Outcome {
    let len =
        text.len().min(room.checked_sub(1).ok_or((INVALID_VALUE, "the buffer is empty".into()))?);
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
            handle == 0 || matches!(self.objects.get(&handle), Some(Object::Stream)),
            INVALID_HANDLE,
            "no such stream",
        )
    }

    fn destroy(&mut self, handle: usize) -> Outcome {
        match self.objects.remove(&handle) {
            Some(Object::Module(kernels)) => {
                kernels.iter().try_for_each(|&(_, function)| self.destroy(function))
            }
            object => require(object.is_some(), INVALID_HANDLE, "no such object"),
        }
    }
}

/// Defines driver functions: each has a body, with the state, that gives an `Outcome`.
macro_rules! api {
    ($($needs:ident fn $name:ident($($argument:ident: $type:ty),*) |$state:pat_param| $body:expr;)+) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> u32 {
            #[allow(unused_unsafe)]
            call(stringify!($name), Needs::$needs, |$state| unsafe { $body })
        }
    )+};
}
use api;
