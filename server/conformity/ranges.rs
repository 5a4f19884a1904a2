//! Sets of frequencies, such as what a limit requires and what the sweeps cover.

/// Closed ranges in hertz, as [from, to]: rising, apart from each other, and none a single point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ranges(Vec<[f64; 2]>);

/// Ranges this close, relative to the frequency, differ only by rounding.
const ROUNDING: f64 = 1e-9;

impl FromIterator<[f64; 2]> for Ranges {
    fn from_iter<I: IntoIterator<Item = [f64; 2]>>(ranges: I) -> Self {
        let mut sorted: Vec<[f64; 2]> = ranges.into_iter().filter(|[from, to]| from < to).collect();
        sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut joined: Vec<[f64; 2]> = Vec::new();
        for [from, to] in sorted {
            match joined.last_mut() {
                Some([_, end]) if from <= *end * (1.0 + ROUNDING) => *end = end.max(to),
                _ => joined.push([from, to]),
            }
        }
        Self(joined)
    }
}

impl Ranges {
    pub fn iter(&self) -> impl Iterator<Item = [f64; 2]> {
        self.0.iter().copied()
    }

    pub fn to_vec(&self) -> Vec<[f64; 2]> {
        self.0.clone()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, frequency_hz: f64) -> bool {
        let first = self.0.partition_point(|&[_, to]| to < frequency_hz);
        self.0
            .get(first)
            .is_some_and(|&[from, _]| from <= frequency_hz)
    }

    pub fn width_hz(&self) -> f64 {
        self.iter().map(|[from, to]| to - from).sum()
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut left = Vec::new();
        for [mut from, to] in self.iter() {
            let first = other.0.partition_point(|&[_, end]| end < from);
            for &[start, end] in other.0[first..].iter().take_while(|[start, _]| *start < to) {
                left.push([from, start]);
                from = end;
            }
            left.push([from, to]);
        }
        left.into_iter()
            .filter(|[from, to]| *to > from * (1.0 + ROUNDING))
            .collect()
    }

    pub fn within(&self, other: &Self) -> Self {
        self.without(&self.without(other))
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        !self.within(other).is_empty()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn whole_numbers() -> impl Strategy<Value = Vec<[f64; 2]>> {
        let range = (1..40u8, 1..9u8).prop_map(|(from, width)| [from, from + width].map(f64::from));
        prop::collection::vec(range, 0..6)
    }

    fn holds(ranges: &[[f64; 2]], x: f64) -> bool {
        ranges.iter().any(|&[from, to]| (from..=to).contains(&x))
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn ranges_behave_as_sets_of_points(a in whole_numbers(), b in whole_numbers()) {
            let first = Ranges::from_iter(a.clone());
            let second = Ranges::from_iter(b.clone());
            for x in (0..50).map(|whole| f64::from(whole) + 0.5) {
                prop_assert_eq!(first.without(&second).contains(x), holds(&a, x) && !holds(&b, x));
                prop_assert_eq!(first.within(&second).contains(x), holds(&a, x) && holds(&b, x));
            }
        }
    }
}
