//! Stable sorting, compiled once.
//!
//! The standard library compiles its sort anew for each element and comparison, at about 10 kB
//! apiece. These sort a list of places instead, and then move the elements. That suits any list
//! outside an inner loop.

use std::cmp::Ordering;

/// As the standard `sort_by` and `sort_by_key`: equal elements keep their order.
pub trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn arrange_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }

    /// From the least value to the greatest, in the order of `f64::total_cmp`.
    fn arrange_by_value(&mut self, value: impl Fn(&T) -> f64) {
        self.arrange_by(|a, b| value(a).total_cmp(&value(b)));
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let sources = sorted_places(self.len(), &|a, b| compare(&self[a], &self[b]));
        permute(sources, &mut |a, b| self.swap(a, b));
    }
}

fn sorted_places(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places: Vec<usize> = (0..count).collect();
    places.sort_by(|&a, &b| compare(a, b));
    places
}

/// Brings the element from `sources[k]` to each place k, one cycle of the permutation at a time.
fn permute(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for first in 0..sources.len() {
        let mut place = first;
        loop {
            // A place that is its own source is done.
            let source = std::mem::replace(&mut sources[place], place);
            if source == first {
                break;
            }
            swap(place, source);
            place = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..60 {
            let mut arranged: Vec<(u8, usize)> =
                (0..length).map(|place| (random.u8(..6), place)).collect();
            let mut sorted = arranged.clone();

            arranged.arrange_by_key(|(key, _)| *key);
            sorted.sort_by_key(|(key, _)| *key);
            assert_eq!(arranged, sorted);
        }
    }
}
