//! An entry of a list to pick from, and how well it answers what is typed.

use crate::sorting::Arrange;

#[derive(Clone, Default)]
pub struct Item {
    /// What picking it gives.
    pub value: String,
    pub label: String,
    pub detail: String,
    /// Stands above the first of the items that share it, while nothing is typed.
    pub heading: &'static str,
    /// More words that find it.
    pub words: String,
    /// Shown beside the list while the item is selected.
    pub preview: String,
    /// It stands under another heading too, and a search finds only that one.
    pub is_repeat: bool,
}

impl Item {
    pub fn new(name: &str, detail: &str) -> Item {
        Item {
            value: name.into(),
            label: name.into(),
            detail: detail.into(),
            ..Item::default()
        }
    }

    /// The lower the better, and `None` unless it has every word of the query. A whole word counts
    /// for more than the start of one, and that for more than a part.
    fn rank(&self, query: &str) -> Option<[usize; 3]> {
        let lowercase = query.to_lowercase();
        let text = format!("{} {} {}", self.label, self.detail, self.words).to_lowercase();
        let words = || text.split(|symbol: char| !symbol.is_alphanumeric());

        let mut distance = 0;
        for wanted in lowercase.split_whitespace() {
            distance += if words().any(|word| word == wanted) {
                0
            } else if words().any(|word| word.starts_with(wanted)) {
                1
            } else if text.contains(wanted) {
                2
            } else {
                return None;
            };
        }

        let is_exact = self.value == query;
        let starts_so = self.value.to_lowercase().starts_with(&lowercase);
        Some([usize::from(!is_exact), distance, usize::from(!starts_so)])
    }
}

/// The items that answer `query`, the best first.
pub fn matching<'a>(items: &'a [Item], query: &str) -> Vec<&'a Item> {
    let mut ranked: Vec<_> = items
        .iter()
        .filter(|item| !item.is_repeat)
        .filter_map(|item| Some((item.rank(query)?, item)))
        .collect();
    ranked.arrange_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, item)| item).collect()
}
