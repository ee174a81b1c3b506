// Part of the text of a library whose signature takes or returns function pointers, and no module
// of this crate. `guards` adds `SLOTS` and the pools.

use std::sync::atomic::{AtomicPtr, Ordering};

/// Stand-ins for the function pointers that cross at one place in the signature.
///
/// A pointer must translate panics once it has crossed, but has no room for an environment. So
/// stand-in `i` is a function of its own, which calls `targets[i]`.
struct Pool {
    stand_ins: [fn(); SLOTS],
    targets: [AtomicPtr<()>; SLOTS],
}

impl Pool {
    const fn new(stand_ins: [fn(); SLOTS]) -> Self {
        let targets = [const { AtomicPtr::new(std::ptr::null_mut()) }; SLOTS];
        Pool { stand_ins, targets }
    }

    fn target(&self, slot: usize) -> Option<fn()> {
        // SAFETY: a target is null or was stored from a `fn()`.
        unsafe { std::mem::transmute(self.targets[slot].load(Ordering::Acquire)) }
    }

    /// The pointer that the other side may call in place of `function`. A stand-in from one of
    /// the `opposite` pools is on its way home, and turns back into what it stands for.
    #[inline(never)]
    fn cross(&self, function: fn(), opposite: &[&Pool]) -> fn() {
        for pool in opposite {
            for slot in 0..SLOTS {
                let Some(target) = pool.target(slot) else { break };
                if pool.stand_ins[slot] as usize == function as usize {
                    return target;
                }
            }
        }
        let (free, wanted) = (std::ptr::null_mut(), function as *mut ());
        for slot in 0..SLOTS {
            let target = &self.targets[slot];
            match target.compare_exchange(free, wanted, Ordering::AcqRel, Ordering::Acquire) {
                Err(taken) if taken != wanted => {}
                _ => return self.stand_ins[slot],
            }
        }
        panic!(
            "more than {} different function pointers passed through one parameter or result \
             of a compiled function; pass one function and an index instead",
            SLOTS
        )
    }
}
