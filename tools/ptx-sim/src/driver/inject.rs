//! Failures that a test asks for, and the causes that it asks about.

use super::*;
use std::cell::RefCell;

thread_local! {
    /// The allocations of this thread that succeed before one fails; negative if none is to fail.
    static COUNTDOWN: Cell<i64> = const { Cell::new(-1) };
    pub static LAST_CAUSE: RefCell<String> = const { RefCell::new(String::new()) };
}

/// After `countdown` more allocations by this thread have succeeded, the next one fails for lack
/// of memory, once. A negative value cancels that.
#[unsafe(no_mangle)]
pub extern "C" fn ptx_sim_fail_allocation(countdown: i64) {
    COUNTDOWN.set(countdown);
}

/// Gives the cause that was last printed for this thread, as a C string.
///
/// # Safety
/// `text` has `room` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ptx_sim_last_cause(text: *mut u8, room: usize) {
    // SAFETY: the caller answers for the room.
    LAST_CAUSE.with_borrow(|cause| unsafe { put_text(text, room, cause) }).ok();
}

/// Counts an allocation that would succeed.
pub fn count_allocation() -> Outcome {
    let left = COUNTDOWN.get();
    COUNTDOWN.set(left.saturating_sub(1));
    require(left != 0, OUT_OF_MEMORY, "injected failure")
}

/// Applies `PTX_SIM_FAIL` to a call of `name` that has `earlier` calls before it.
pub fn check(name: &str, earlier: u64) -> Outcome {
    let Ok(rules) = std::env::var("PTX_SIM_FAIL") else { return Ok(()) };
    apply(&rules, name, earlier)
}

pub(super) fn apply(rules: &str, name: &str, earlier: u64) -> Outcome {
    for rule in rules.split(',').filter(|rule| !rule.is_empty()) {
        let malformed = || {
            let cause = format!("PTX_SIM_FAIL has `{rule}`, not function:code:after[:once]");
            (INVALID_VALUE, cause)
        };
        let (function, code, after, is_once) = match rule.split(':').collect::<Vec<&str>>()[..] {
            [function, code, after] => (function, code, after, false),
            [function, code, after, "once"] => (function, code, after, true),
            _ => return Err(malformed()),
        };
        let code: u32 = code.parse().map_err(|_| malformed())?;
        let after: u64 = after.parse().map_err(|_| malformed())?;
        let is_due = if is_once { earlier == after } else { earlier >= after };
        require(!(is_due && function == name), code, "injected failure")?;
    }
    Ok(())
}
