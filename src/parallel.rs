//! Independent jobs, shared out among the processor's cores.
//!
//! Rayon compiles its splitting and joining anew for each iterator. All that goes through here
//! shares one copy, for the price of a lock and an indirect call to each job. Results come in the
//! order of the jobs, so the number of threads never changes an answer.

use rayon::prelude::*;
use std::sync::Mutex;

/// The result of `work` on each job.
pub fn map<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<Mutex<Slot<J, R>>> = jobs.into_iter().map(Slot::holding).collect();

    for_each_index(slots.len(), &|index| {
        let mut slot = slots[index].lock().expect("only its own job takes a slot");
        slot.result = slot.job.take().map(&work);
    });

    let result = |slot: Mutex<Slot<J, R>>| slot.into_inner().ok()?.result;
    slots.into_iter().filter_map(result).collect()
}

/// The results of all jobs in one list, where each gives an `Option` or a list.
pub fn flat_map<J: Send, R: IntoIterator + Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R::Item> {
    map(jobs, work).into_iter().flatten().collect()
}

/// Holds a job until it is done, and then its result.
struct Slot<J, R> {
    job: Option<J>,
    result: Option<R>,
}

impl<J, R> Slot<J, R> {
    fn holding(job: J) -> Mutex<Self> {
        Mutex::new(Slot {
            job: Some(job),
            result: None,
        })
    }
}

fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(work);
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_the_order_of_their_jobs() {
        let even_squares = super::flat_map(0..1000, |k| (k % 2 == 0).then_some(k * k));
        assert!(even_squares.into_iter().eq((0..500).map(|k| 4 * k * k)));
    }
}
