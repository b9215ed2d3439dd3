//! NVRTC, which is opened at run time.
#![allow(unsafe_code)]

use libloading::Library;
use std::ffi::{CStr, CString, c_char, c_void};
use std::io::Write;
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

type Program = *mut c_void;
type Texts = *const *const c_char;
type Create =
    unsafe extern "C" fn(*mut Program, *const c_char, *const c_char, i32, Texts, Texts) -> i32;
type Compile = unsafe extern "C" fn(Program, i32, Texts) -> i32;
type GetSize = unsafe extern "C" fn(Program, *mut usize) -> i32;
type GetText = unsafe extern "C" fn(Program, *mut u8) -> i32;
type Destroy = unsafe extern "C" fn(*mut Program) -> i32;

static NVRTC: LazyLock<Option<Library>> = LazyLock::new(|| {
    let path = std::env::var_os("MBBL_NVRTC")?;
    // SAFETY: the variable names NVRTC, whose initialisers ask nothing of the caller.
    let library = unsafe { Library::new(&path) };
    Some(library.unwrap_or_else(|error| panic!("MBBL_NVRTC={path:?} does not load: {error}")))
});

/// The PTX for sm_70. Without NVRTC it says that the test is skipped.
pub fn compile(source: &str, options: &[&CStr]) -> Option<CString> {
    let Some(library) = &*NVRTC else {
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("a test");
        // The test harness would hide what `eprintln!` writes.
        writeln!(std::io::stderr(), "skipped {test}: MBBL_NVRTC is not set").ok();
        return None;
    };
    let source = CString::new(source).unwrap();
    let options = [c"--gpu-architecture=compute_70"].iter().chain(options);
    let options: Vec<*const c_char> = options.map(|option| option.as_ptr()).collect();
    let mut program: Program = null_mut();
    // SAFETY: the functions have these signatures in nvrtc.h, the strings outlive the calls, and
    // each buffer has the size that NVRTC gives for it.
    unsafe {
        let text = |program: Program, name: &str| {
            let get_size = library.get::<GetSize>(format!("{name}Size").as_bytes()).unwrap();
            let mut size: usize = 0;
            assert_eq!(get_size(program, &mut size), 0);
            let mut bytes = vec![0u8; size];
            assert_eq!(
                library.get::<GetText>(name.as_bytes()).unwrap()(program, bytes.as_mut_ptr()),
                0
            );
            CString::from_vec_with_nul(bytes).unwrap()
        };
        let create = library.get::<Create>(b"nvrtcCreateProgram").unwrap();
        assert_eq!(create(&mut program, source.as_ptr(), null(), 0, null(), null()), 0);
        let compile = library.get::<Compile>(b"nvrtcCompileProgram").unwrap();
        let code = compile(program, options.len() as i32, options.as_ptr());
        assert_eq!(code, 0, "{}", text(program, "nvrtcGetProgramLog").to_string_lossy());
        let ptx = text(program, "nvrtcGetPTX");
        assert_eq!(library.get::<Destroy>(b"nvrtcDestroyProgram").unwrap()(&mut program), 0);
        Some(ptx)
    }
}
