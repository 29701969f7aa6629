//! What a model's names stand for, and their units.

use crate::model::split_index;

/// The name under which time is described.
pub const TIME: &str = "t";

/// What a workspace says of one name. Either text may be empty, and each is on one line.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Meaning {
    pub description: String,
    pub unit: String,
}

/// The meanings of variables, parameters, definitions and time. Units are labels: nothing is
/// converted or checked by them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Glossary {
    pub(super) entries: Vec<(String, Meaning)>,
}

impl Glossary {
    pub fn description(&self, name: &str) -> Option<&str> {
        self.look_up(name, |meaning| &meaning.description)
    }

    pub fn unit(&self, name: &str) -> Option<&str> {
        self.look_up(name, |meaning| &meaning.unit)
    }

    /// For an axis: `hares, N (per km²)`, without the parts that are not given.
    pub fn label(&self, name: &str) -> String {
        let mut label = match self.description(name) {
            Some(description) => format!("{description}, {name}"),
            None => name.to_string(),
        };
        if let Some(unit) = self.unit(name) {
            label += &format!(" ({unit})");
        }
        label
    }

    /// Of just this name, without what `x[2]` has from `x`.
    pub(super) fn own_meaning(&self, name: &str) -> Meaning {
        let entry = self.entries.iter().find(|(known, _)| known == name);
        entry
            .map(|(_, meaning)| meaning.clone())
            .unwrap_or_default()
    }

    /// What is said of `x` holds for `x[2]`, unless that has a text of its own.
    fn look_up(&self, name: &str, part: fn(&Meaning) -> &str) -> Option<&str> {
        let text_of = |wanted: &str| {
            let (_, meaning) = self.entries.iter().find(|(known, _)| known == wanted)?;
            Some(part(meaning)).filter(|text| !text.is_empty())
        };
        text_of(name).or_else(|| text_of(split_index(name).0))
    }
}

#[cfg(test)]
mod tests {
    use super::Meaning;
    use crate::workspace::{Document, Origin};

    const PATCHES: &str = "\
model: |
  x[i]' = r*x[i]*(1 - x[i]) for i in 1..2
  total = x[1] + x[2]
parameters: {r: 1}
names:
  x: {description: hares, unit: per km²}
  x[2]: hares in the wood
  r: {unit: 1/year}
  t: {description: time, unit: years}
";

    fn open(text: &str) -> Document {
        Document::parse(text, Origin::New).unwrap()
    }

    #[test]
    fn a_label_has_the_parts_that_are_given() {
        let glossary = open(PATCHES).study().unwrap().glossary;

        assert_eq!(glossary.label("x[1]"), "hares, x[1] (per km²)");
        assert_eq!(glossary.label("x[2]"), "hares in the wood, x[2] (per km²)");
        assert_eq!(glossary.label("r"), "r (1/year)");
        assert_eq!(glossary.label("t"), "time, t (years)");
        assert_eq!(glossary.label("total"), "total");
    }

    #[test]
    fn a_misspelt_name_or_key_is_refused() {
        for (line, complaint) in [
            ("  totl: all hares", "did you mean `total`?"),
            ("  total: {units: kg}", "did you mean `unit`?"),
            ("  total: [kg]", "must be a single value"),
        ] {
            let error = open(&format!("{PATCHES}{line}")).study().err().unwrap();
            assert!(error.message.to_string().contains(complaint), "{error}");
        }
    }

    #[test]
    fn a_meaning_is_saved_and_goes_with_its_name() {
        let mut document = open(PATCHES);
        let meaning = Meaning {
            description: "hares, in all".into(),
            unit: "#/km²".into(),
        };
        document.set_meaning("total", &meaning);
        let glossary = open(&document.text()).study().unwrap().glossary;
        assert_eq!(glossary.label("total"), "hares, in all, total (#/km²)");

        document.set_model("y' = -y");
        document.remove_parameter("r");
        let glossary = document.following_model(true).study().unwrap().glossary;
        assert_eq!(glossary.entries.len(), 1);
    }
}
