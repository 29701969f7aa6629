//! The `data` section: observed counts, and how far the model is from them.

use super::read::{Read, Reader};
use super::table::Table;
use super::yaml::Node;
use super::{Document, Origin, WorkspaceError, decode, read_bytes};
use crate::solve::{Control, Problem, Trajectory};
use crate::words::listed;
use std::path::{Path, PathBuf};

/// In the order of time.
#[derive(Clone, Debug, PartialEq)]
pub struct Observations {
    pub times: Vec<f64>,
    /// For a variable or a definition, its value at each time, or NaN.
    pub series: Vec<(String, Vec<f64>)>,
}

#[derive(Clone, Debug)]
pub struct Residual {
    pub name: String,
    /// The observations that the run reaches, and all there are.
    pub counts: [usize; 2],
    /// The root of the mean squared difference.
    pub error: f64,
    /// The same, for the mean of the observations in place of the model.
    pub spread: f64,
}

impl Observations {
    pub fn of(&self, name: &str) -> Option<&[f64]> {
        self.series.iter().find(|own| own.0 == name).map(|own| own.1.as_slice())
    }

    /// With every time multiplied by `factor`, as slow time is.
    pub fn retimed(self, factor: f64) -> Observations {
        Observations { times: self.times.iter().map(|time| time * factor).collect(), ..self }
    }

    pub fn residuals(&self, problem: &Problem, control: &Control) -> Vec<Residual> {
        self.residuals_of(problem, |times| {
            Trajectory::sample(
                &problem.system,
                problem.start(),
                problem.span,
                times,
                &problem.settings,
                control,
            )
        })
    }

    /// `solve` gives the problem's quantities at the times that it is asked for.
    pub fn residuals_of(&self, problem: &Problem, solve: impl FnOnce(&[f64]) -> Trajectory) -> Vec<Residual> {
        let ([from, to], system) = (problem.span, &problem.system);
        let is_reached = |time: f64| {
            (from.min(to)..=from.max(to)).contains(&time) && (!system.is_discrete() || time.fract() == 0.0)
        };
        let mut times: Vec<f64> = self.times.iter().copied().filter(|time| is_reached(*time)).collect();
        times.dedup();
        if to < from {
            times.reverse();
        }
        let run = solve(&times);
        let row_at = |time: f64| {
            run.times
                .binary_search_by(|own| if to < from { time.total_cmp(own) } else { own.total_cmp(&time) })
                .ok()
        };
        let residual = |(name, values): &(String, Vec<f64>)| {
            let (column, known) = (system.quantity(name)?, || {
                self.times.iter().zip(values).filter(|(_, value)| !value.is_nan())
            });
            let pairs: Vec<[f64; 2]> = known()
                .filter_map(|(time, value)| Some([*value, run.row(row_at(*time)?)[column]]))
                .filter(|pair| pair[1].is_finite())
                .collect();
            let mean =
                |term: &dyn Fn(&[f64; 2]) -> f64| pairs.iter().map(term).sum::<f64>() / pairs.len() as f64;
            let centre = mean(&|pair| pair[0]);
            Some(Residual {
                name: name.clone(),
                counts: [pairs.len(), known().count()],
                error: mean(&|[seen, model]| (seen - model).powi(2)).sqrt(),
                spread: mean(&|pair| (pair[0] - centre).powi(2)).sqrt(),
            })
        };
        self.series.iter().filter_map(residual).collect()
    }
}

impl<'a> Reader<'a> {
    fn observations(&self, section: &'a Node, folder: &Path, names: &[String]) -> Read<Observations> {
        section
            .as_text()
            .is_none()
            .then(|| self.section(section, &["file", "table", "time", "columns"], "`data`"))
            .transpose()?;
        let (node, label, text) =
            match (section.as_text().map(|_| section).or(section.get("file")), section.get("table")) {
                (Some(node), None) => {
                    let name = self.text(node, "`file`")?;
                    let text = read_bytes(&folder.join(name))
                        .map_err(|error| format!("cannot be read: {error}"))
                        .and_then(|bytes| Ok(decode(&bytes)?.0));
                    (node, name, text)
                }
                (None, Some(node)) => (node, "the table", Ok(self.text(node, "`table`")?.to_string())),
                _ => return self.error(section, "`data` needs either `file` or `table`"),
            };
        let failed = |why: String| WorkspaceError::at(self.source, node.span, format!("{label}: {why}"));
        let table = text.and_then(|text| Table::read(&text)).map_err(failed)?;
        let find = |name: &str| {
            table.header.iter().position(|own| own == name).or(table
                .header
                .iter()
                .position(|own| own.to_lowercase() == name.to_lowercase() && !names.contains(own)))
        };
        let named = |node: &'a Node| {
            self.text(node, "a column").and_then(|name| {
                find(name).map_or_else(
                    || {
                        self.error(
                            node,
                            format!("{label} has no column `{name}`; it has {}", listed(&table.header)),
                        )
                    },
                    Ok,
                )
            })
        };
        let clock = section
            .get("time")
            .map(named)
            .transpose()?
            .or(["t", "time", "year", "day", "generation"].into_iter().find_map(find))
            .unwrap_or(0);
        let mut columns: Vec<(String, usize)> = names
            .iter()
            .filter(|_| section.get("columns").is_none())
            .filter_map(|name| Some((name.clone(), find(name).filter(|own| *own != clock)?)))
            .collect();
        for (name, key, value) in section
            .get("columns")
            .map(|node| self.entries(node, "`columns`"))
            .transpose()?
            .into_iter()
            .flatten()
        {
            if !names.iter().any(|own| own == name) {
                return self.unknown(key, name, "a variable or a definition of the model", &mut names.iter());
            }
            columns.push((name.into(), named(value)?));
        }
        if columns.is_empty() {
            return Err(failed(format!(
                "no column has the name of a variable; pair them, as `columns: {{{}: {}}}`",
                names[0],
                table.header[usize::from(clock == 0)]
            )));
        }
        let times = table.column(clock).map_err(failed)?;
        let mut order: Vec<usize> = (0..times.len()).filter(|row| !times[*row].is_nan()).collect();
        order.sort_by(|a, b| times[*a].total_cmp(&times[*b]));
        let sorted = |values: Vec<f64>| order.iter().map(|row| values[*row]).collect();
        Ok(Observations {
            series: columns
                .into_iter()
                .map(|(name, column)| Ok((name, sorted(table.column(column).map_err(failed)?))))
                .collect::<Read<_>>()?,
            times: sorted(times.clone()),
        })
    }
}

impl Document {
    fn folder(&self) -> PathBuf {
        if let Origin::File(path) = &self.origin {
            path.parent().unwrap_or(path).into()
        } else {
            PathBuf::new()
        }
    }

    /// A file is looked for beside the workspace. A mistake here leaves the model as it is.
    pub fn observations(&self, problem: &Problem) -> Option<Result<Observations, WorkspaceError>> {
        let section = self.tree.get("data")?;
        Some(self.read(|reader| {
            reader.observations(
                section,
                &self.folder(),
                &problem.system.quantities().cloned().collect::<Vec<_>>(),
            )
        }))
    }

    /// Before a save into another folder, from which the data's path would lead nowhere. Says whether the data
    /// stay in reach: a path that is not UTF-8 cannot be written into a workspace.
    pub fn keep_data_in_reach(&mut self, destination: &Path) -> bool {
        let Some(section) = self.tree.get("data") else { return true };
        let Some(name) = section.as_text().or(self.option_text("data", "file")) else { return true };
        let [now, then] = [&self.folder(), destination.parent().unwrap_or(destination)]
            .map(|folder| folder.join(name).canonicalize().ok());
        match (now.clone().filter(|_| now != then), section.as_text()) {
            (Some(path), _) if path.to_str().is_none() => return false,
            (Some(path), Some(_)) => self.set_node("data", Some(Node::text(path.to_string_lossy()))),
            (Some(path), None) => self.set_option("data", "file", &path.to_string_lossy()),
            (None, _) => {}
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn observed(table: &str) -> Result<Observations, String> {
        let document = Document::parse(
            &format!("model: x' = 1\ninitial: {{x: 0}}\ntime: 2\ndata: {{table: {table:?}}}"),
            Origin::New,
        )
        .unwrap();
        document.observations(&document.study().unwrap().problem).unwrap().map_err(|error| error.message)
    }

    #[test]
    fn tables_read_alike_however_they_were_saved() {
        for table in [
            "t,x\n1,1.5\n2,NA\n3,1250.25",
            "Hares, 2020\n\nT;X\n3;1.250,25\n;\n1;1,5\n2;\n",
            "Counts\t\nsite\tt\tx\nA\t1\t1,5\nA\t2\t-\nB\t3\t1 250.25",
            "# note\n\"t\",\"x\",\n1,\"1,5\",\n2\n3,1.25025e3,",
        ] {
            assert_eq!(
                format!("{:?}", observed(table).unwrap()),
                r#"Observations { times: [1.0, 2.0, 3.0], series: [("x", [1.5, NaN, 1250.25])] }"#,
                "{table}"
            );
        }
        for (table, words) in [
            ("t,x\n1,2\n\n2,many", "line 4: `many`"),
            ("t,x\n1,2\n2,1,5", "semicolons"),
            ("t,x\n1,2\n2,\"1,250\"", "thousands"),
            ("t\tx\n1\t950\n2\t1,200", "thousands"),
            ("t;x\n1;1.200\n2;1,5", "thousands"),
            ("t,y\n1,2", "columns: {x: y}"),
            ("1,2\n3,4", "no table"),
        ] {
            assert!(observed(table).unwrap_err().contains(words), "{:?}", observed(table));
        }
    }

    #[test]
    fn the_residual_is_the_root_mean_square_over_what_the_run_reaches() {
        let problem = Problem::new(crate::model::testing::system("x' = 1", ""), &[0.0], 2.0);
        let found =
            &observed("t,x\n1,4\n1,-2\n2,5\n9,0").unwrap().residuals(&problem, &Control::default())[0];
        assert!(found.counts == [3, 4] && (found.error - 3.0).abs() < 1e-9);
    }
}
