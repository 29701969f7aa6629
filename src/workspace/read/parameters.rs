//! The `parameters` section: numbers, formulas of each other, lists and matrices, with ranges.

use super::reader::{Entry, Reader, Scalar};
use super::space::COORDINATES;
use crate::expr::short_number;
use crate::expr::token::is_name;
use crate::model::Parameters;
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::yaml::Node;

/// A parameter, or an entry of one, as the user gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct Slider {
    pub name: String,
    pub text: String,
    pub value: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Slider {
    /// An end that is left open lies at a tenth of the value or at three times it.
    pub fn range(&self) -> [f64; 2] {
        let [low, high] = if self.value == 0.0 {
            [-1.0, 1.0]
        } else {
            let tenth = 0.1 * self.value;
            let triple = 3.0 * self.value;
            [tenth.min(triple), tenth.max(triple)]
        };
        let rounded = |end: f64| short_number(end, 3).parse().unwrap_or(end);
        [
            self.min.unwrap_or(rounded(low)),
            self.max.unwrap_or(rounded(high)),
        ]
    }
}

/// A scalar parameter before it is evaluated.
struct Declared<'a> {
    name: String,
    formula: &'a Node,
    /// All that stands under the parameter's name, with its `min` and `max` if it has them.
    holder: &'a Node,
}

impl<'a> Declared<'a> {
    fn text(&self) -> &'a str {
        self.formula.as_text().unwrap_or_default()
    }
}

impl<'a> Reader<'a> {
    pub fn parameters(&self) -> Result<(Parameters, Vec<Slider>)> {
        let mut declared = Vec::new();
        for entry in self.entries_under(self.root, "parameters")? {
            for Scalar { name, node } in self.parameter_scalars(entry)? {
                declared.push(Declared {
                    name,
                    formula: node,
                    holder: entry.value,
                });
            }
        }
        let parameters = self.resolve(&declared)?;

        let mut sliders = Vec::new();
        for (parameter, &value) in declared.into_iter().zip(&parameters.values) {
            sliders.push(self.slider(parameter, value, &parameters)?);
        }
        Ok((parameters, sliders))
    }

    /// From `name: value` or `name: {value: …, min: …, max: …}`.
    fn parameter_scalars(&self, entry: Entry<'a>) -> Result<Vec<Scalar<'a>>> {
        let Entry {
            name,
            key,
            value: holder,
        } = entry;
        if !is_name(name) {
            let advice = if name.contains('[') {
                "give the whole list, as `r: [1, 2]`"
            } else {
                "a name is letters, digits and `_`, and starts with a letter"
            };
            return Err(self.error(
                key,
                Message::BadParameterName {
                    name: name.into(),
                    advice,
                },
            ));
        }
        if !holder.is_map() {
            return self.scalars(name, holder);
        }

        self.check_section(
            holder,
            &["value", "min", "max"],
            &format!("the parameter `{name}`"),
        )?;
        match holder.get("value") {
            Some(value) => self.scalars(name, value),
            None => Err(self.error(holder, Message::ParameterWithoutValue { name: name.into() })),
        }
    }

    /// On a grid, the coordinates of a cell follow the user's parameters.
    fn resolve(&self, declared: &[Declared<'a>]) -> Result<Parameters> {
        let mut sources: Vec<(String, &str)> = declared
            .iter()
            .map(|parameter| (parameter.name.clone(), parameter.text()))
            .collect();
        if self.has_grid() {
            for name in COORDINATES {
                if let Some(clash) = declared.iter().find(|parameter| parameter.name == name) {
                    let message = Message::CoordinateAsParameter { name };
                    return Err(self.error(clash.formula, message));
                }
                sources.push((name.into(), "0"));
            }
        }

        Parameters::resolve(&sources).map_err(|(index, problem)| {
            let Declared { name, formula, .. } = &declared[index];
            self.formula_error(formula, &problem, &format!("the parameter `{name}`"))
        })
    }

    fn slider(
        &self,
        declared: Declared<'a>,
        value: f64,
        parameters: &Parameters,
    ) -> Result<Slider> {
        let text = declared.text().to_string();
        let Declared { name, holder, .. } = declared;
        let end = |key: &str| match holder.get(key) {
            Some(node) => self
                .number(node, parameters, &format!("`{key}` of `{name}`"))
                .map(Some),
            None => Ok(None),
        };

        let min = end("min")?;
        let max = end("max")?;
        if min.zip(max).is_some_and(|(min, max)| min >= max) {
            return Err(self.error(
                holder,
                Message::EmptySlider {
                    name: name.to_string(),
                },
            ));
        }
        Ok(Slider {
            name,
            text,
            value,
            min,
            max,
        })
    }
}
