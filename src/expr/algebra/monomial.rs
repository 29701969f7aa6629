//! Products of powers of symbols. A symbol is a number, and its meaning is up to the caller.

use std::cmp::{Ordering, Reverse};

/// Pairs of a symbol and its exponent, by rising symbol. No exponent is 0, and the default is 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(Vec<(usize, u32)>);

/// Lexicographic order: the exponent of symbol 0 decides, then that of symbol 1, and so on.
/// Multiplying two monomials by a third keeps their order, which long division relies on.
impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        let rank = |&(symbol, exponent): &(usize, u32)| (Reverse(symbol), exponent);
        self.0.iter().map(rank).cmp(other.0.iter().map(rank))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Monomial {
    pub fn power_of(symbol: usize, exponent: u32) -> Monomial {
        Monomial::default().with_exponent(symbol, exponent)
    }

    /// The symbols that occur, in rising order, each with its exponent.
    pub fn powers(&self) -> &[(usize, u32)] {
        &self.0
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|(_, exponent)| exponent).sum()
    }

    pub fn exponent(&self, symbol: usize) -> u32 {
        self.place_of(symbol).map_or(0, |place| self.0[place].1)
    }

    /// Where `symbol` stands, or else where it would.
    fn place_of(&self, symbol: usize) -> Result<usize, usize> {
        self.0.binary_search_by_key(&symbol, |(listed, _)| *listed)
    }

    pub fn with_exponent(&self, symbol: usize, exponent: u32) -> Monomial {
        let mut changed = self.clone();
        changed.update(symbol, |_| exponent);
        changed
    }

    /// Replaces the exponent of `symbol` by a function of it.
    fn update(&mut self, symbol: usize, change: impl Fn(u32) -> u32) {
        match self.place_of(symbol) {
            Ok(place) => match change(self.0[place].1) {
                0 => _ = self.0.remove(place),
                exponent => self.0[place].1 = exponent,
            },
            Err(place) => match change(0) {
                0 => {}
                exponent => self.0.insert(place, (symbol, exponent)),
            },
        }
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        let mut product = Monomial(Vec::with_capacity(self.0.len() + other.0.len()));
        product.0.extend(&self.0);
        for &(symbol, added) in &other.0 {
            product.update(symbol, |exponent| exponent + added);
        }
        product
    }

    pub fn divides(&self, multiple: &Monomial) -> bool {
        self.0
            .iter()
            .all(|&(symbol, exponent)| exponent <= multiple.exponent(symbol))
    }

    /// Without as much of `other` as it holds, which is the quotient if `other` divides it.
    pub fn without(&self, other: &Monomial) -> Monomial {
        let mut rest = self.clone();
        for &(symbol, taken) in &other.0 {
            rest.update(symbol, |exponent| exponent.saturating_sub(taken));
        }
        rest
    }

    /// The highest exponent of each symbol.
    pub fn common_multiple<'a>(monomials: impl Iterator<Item = &'a Monomial>) -> Monomial {
        let mut highest = Monomial::default();
        for &(symbol, exponent) in monomials.flat_map(Monomial::powers) {
            highest.update(symbol, |so_far| so_far.max(exponent));
        }
        highest
    }

    /// The lowest exponent of each symbol.
    pub fn common_divisor<'a>(mut monomials: impl Iterator<Item = &'a Monomial>) -> Monomial {
        let mut lowest = monomials.next().cloned().unwrap_or_default();
        for monomial in monomials {
            lowest.0.retain_mut(|(symbol, exponent)| {
                *exponent = monomial.exponent(*symbol).min(*exponent);
                *exponent > 0
            });
        }
        lowest
    }
}
