//! The process's memory and open files.
#![allow(unsafe_code)]

/// Makes resident memory follow use, which `--memory` counts on.
///
/// By default glibc moves its thresholds as a run goes, and may then keep freed arrays of many
/// megabytes. With fixed ones, large arrays are mapped and go back when freed, while the buffers of
/// a part or a chunk are used again without faulting their pages in each time.
pub fn tune_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes plain integers, and no other thread is allocating.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 << 20);
    }
}

/// Has the allocator keep next to nothing that is freed. For a job whose stages run on different
/// threads, where what one stage's threads keep is of no use to the next.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes plain integers, and no other thread is allocating.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 512 << 10);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 20);
    }
}

/// Joining a survey keeps every tile open, and the usual soft limit is 1,024 files.
pub fn allow_many_open_files() {
    #[cfg(unix)]
    // SAFETY: both calls get a valid `rlimit`. If either fails, the limit stays as it was.
    unsafe {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        if libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
            limit.rlim_cur = limit.rlim_max;
            libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
        }
    }
}
