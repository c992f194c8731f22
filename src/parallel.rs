//! Work done on all cores and delivered in order, with a bounded amount in flight.

use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::Result;

/// The number of threads to use: that of the current rayon pool.
pub(crate) fn threads() -> usize {
    rayon::current_num_threads()
}

/// Runs `produce` on `0..jobs` with `workers` threads, and hands the results to `consume` in order
/// on this thread. At most `workers + 2` results exist at once. The first error in order wins.
pub(crate) fn in_order<T: Send>(
    jobs: usize,
    workers: usize,
    produce: impl Fn(usize) -> Result<T> + Sync,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let workers = workers.min(jobs);
    if workers <= 1 {
        return (0..jobs).try_for_each(|job| consume(produce(job)?));
    }
    // A worker takes a job and queues the job's mailbox under one lock, so the queue is in job
    // order, and its capacity holds the workers back.
    let (queue, mailboxes) = sync_channel(workers + 1);
    let next = Mutex::new(0..jobs);
    thread::scope(|scope| {
        for queue in vec![queue; workers] {
            let (next, produce) = (&next, &produce);
            scope.spawn(move || {
                let take = || {
                    let mut next = next.lock().unwrap_or_else(PoisonError::into_inner);
                    let (job, (reply, mailbox)) = (next.next()?, sync_channel(1));
                    queue.send(mailbox).ok().map(|()| (job, reply))
                };
                while let Some((job, reply)) = take() {
                    if reply.send(produce(job)).is_err() {
                        break;
                    }
                }
            });
        }
        // A mailbox closes unanswered only if its worker panicked, and the scope passes that on.
        mailboxes.into_iter().map_while(|mailbox| mailbox.recv().ok()).try_for_each(|result| consume(result?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn results_arrive_in_order_up_to_the_first_error() {
        let mut seen = Vec::new();
        let produce = |job| if job % 100 == 99 { Err(Error::Input(format!("job {job}"))) } else { Ok(job) };
        let outcome = in_order(1000, 4, produce, |job| {
            seen.push(job);
            Ok(())
        });
        assert_eq!(outcome.unwrap_err().to_string(), "job 99");
        assert_eq!(seen, (0..99).collect::<Vec<_>>());
    }
}
