//! A stable sort that is compiled once.
//!
//! The standard sorts are a lot of code, which is compiled again for each closure that they are given. Here only
//! indices are sorted, through a pointer to the comparison. That is slower, so long lists use the standard sorts.

use std::cmp::Ordering;

/// Gives the same order as the slice's own `sort_by` and `sort_by_key`.
pub trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn arrange_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }

    fn arrange(&mut self)
    where
        T: Ord,
    {
        self.arrange_by(T::cmp);
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let partners = swaps_that_sort(self.len(), &|a, b| compare(&self[a], &self[b]));
        for (place, &partner) in partners.iter().enumerate() {
            self.swap(place, partner);
        }
    }
}

/// For each place in turn, the place to swap it with.
fn swaps_that_sort(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut partners: Vec<usize> = (0..count).collect();
    partners.sort_by(|&a, &b| compare(a, b));
    for place in 0..count {
        // An item that began in an earlier place has since been swapped out of it, perhaps more than once.
        while partners[place] < place {
            partners[place] = partners[partners[place]];
        }
    }
    partners
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::property_config(200))]

        #[test]
        fn the_order_is_that_of_the_standard_stable_sort(keys in prop::collection::vec(0..20_u8, 0..200)) {
            let mut found: Vec<_> = keys.into_iter().enumerate().collect();
            let mut expected = found.clone();
            found.arrange_by_key(|&(_, key)| key);
            expected.sort_by_key(|&(_, key)| key);
            prop_assert_eq!(found, expected);
        }
    }
}
