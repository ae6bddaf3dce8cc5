//! Makes room on a thread's heap for the SDK's first client and request.

use std::cell::Cell;
use std::hint::black_box;

/// Just under the size from which glibc maps a block by itself, outside the heap.
const BLOCK_BYTES: usize = 120 << 10;
const BLOCKS: usize = 3;

/// Outside the main thread glibc grows a heap by one page at a time, each with a system call, and
/// keeps what it has grown. A few large blocks that are never written do that at once.
pub(super) fn reserve() {
    thread_local! {
        static IS_RESERVED: Cell<bool> = const { Cell::new(false) };
    }
    if cfg!(target_env = "gnu") && !IS_RESERVED.replace(true) {
        let blocks = [(); BLOCKS].map(|()| Vec::<u8>::with_capacity(BLOCK_BYTES));
        drop(black_box(blocks));
    }
}
