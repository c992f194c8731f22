//! Asking for large pages, and giving pages back.

/// Takes freed memory out of the resident set. glibc would keep it for small allocations, while the next stage of a
/// job maps its large arrays anew.
#[allow(unsafe_code)]
pub(crate) fn release_freed_memory() {
    // SAFETY: it takes a plain integer, and locks each arena that it trims.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Asks Linux to back a large array with huge pages, which makes filling it several times quicker.
#[allow(unsafe_code)]
pub(crate) fn prefer_huge_pages<T>(array: &mut Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let (start, size) = (array.as_mut_ptr().cast::<u8>(), array.capacity() * size_of::<T>());
    if size >= 2 * HUGE_PAGE {
        let skipped = start.align_offset(HUGE_PAGE);
        // SAFETY: the range is within the array's allocation, and the advice changes no byte of it.
        // If it is not taken, nothing is lost.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(start.add(skipped).cast(), (size - skipped) / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE);
        }
    }
}

/// Asks the processor to start loading an item. The index may be out of range.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address. All x86-64 processors have it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
}
