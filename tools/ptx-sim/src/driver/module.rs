//! Loading modules, and finding their kernels and variables.

use super::*;
use crate::parse::Addresses;
use std::ffi::{CStr, c_char};

const NEWEST_PTX: (u32, u32) = (8, 8);
const JIT_ERROR_LOG_BUFFER: u32 = 5;
const JIT_ERROR_LOG_BUFFER_SIZE: u32 = 6;

#[derive(Default)]
pub struct Module {
    /// The handle of each kernel.
    kernels: HashMap<String, usize>,
    variables: Addresses,
}

impl Module {
    fn load(&mut self, state: &mut State, text: &str) -> Outcome {
        let parsed = crate::parse::module(text, &mut state.global, &mut self.variables);
        let parsed = parsed.map_err(|cause| (INVALID_PTX, cause))?;
        require(
            parsed.version <= NEWEST_PTX,
            UNSUPPORTED_PTX_VERSION,
            "the .version is newer than this driver",
        )?;
        for kernel in parsed.kernels {
            self.kernels.insert(kernel.name.clone(), state.add(Object::Function(Arc::new(kernel))));
        }
        Ok(())
    }

    pub(super) fn unload(self, state: &mut State) -> Outcome {
        for function in self.kernels.into_values() {
            state.destroy(function)?;
        }
        self.variables.into_values().try_for_each(|address| checked(state.global.free(address)))
    }
}

fn load(state: &mut State, text: &str) -> Outcome<usize> {
    let mut module = Module::default();
    match module.load(state, text) {
        Ok(()) => Ok(state.add(Object::Module(module))),
        Err(failure) => module.unload(state).and(Err(failure)),
    }
}

fn find(state: &State, handle: usize) -> Outcome<&Module> {
    match state.objects.get(&handle) {
        Some(Object::Module(module)) => Ok(module),
        _ => Err((INVALID_HANDLE, "no such module".into())),
    }
}

api! {
    Context fn cuModuleLoadDataEx(module: *mut usize, image: *const c_char, count: u32, options: *const u32, values: *const usize) |state| {
        let option = |wanted: u32| (0..count as usize).find(|&i| *options.add(i) == wanted).map(|i| *values.add(i));
        let loaded = load(state, &CStr::from_ptr(image).to_string_lossy());
        if let (Err((_, cause)), Some(log), Some(room)) = (&loaded, option(JIT_ERROR_LOG_BUFFER), option(JIT_ERROR_LOG_BUFFER_SIZE)) {
            put_text(log as *mut u8, room, cause)?;
        }
        put(module, loaded?)
    };
    Context fn cuModuleUnload(module: usize) |state| state.destroy(module);
    Context fn cuModuleGetFunction(function: *mut usize, module: usize, name: *const c_char) |state| {
        let name = CStr::from_ptr(name).to_string_lossy();
        let handle = find(state, module)?.kernels.get(&*name);
        put(function, *handle.ok_or_else(|| (NOT_FOUND, format!("no kernel named {name}")))?)
    };
    Context fn cuModuleGetGlobal_v2(address: *mut u64, len: *mut usize, module: usize, name: *const c_char) |state| {
        let name = CStr::from_ptr(name).to_string_lossy();
        let start = find(state, module)?.variables.get(&*name);
        let start = *start.ok_or_else(|| (NOT_FOUND, format!("no variable named {name}")))?;
        // Either result may be left out with a null pointer.
        put(len, checked(state.global.find(start))?.0.len()).ok();
        put(address, start).ok();
        Ok(())
    };
}
