//! The `data` section: which table holds the observations, and which of its columns is what.

use super::observations::Observations;
use super::table::Table;
use crate::solve::Problem;
use crate::sorting::Arrange;
use crate::workspace::document::Document;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::message::Message;
use crate::workspace::origin::Origin;
use crate::workspace::read::{Entry, Reader};
use crate::workspace::store::read_bytes;
use crate::workspace::text::decode;
use crate::workspace::yaml::Node;
use std::path::Path;

/// Tried in this order if the section names no column for the time.
const TIME_HEADINGS: [&str; 5] = ["t", "time", "year", "day", "generation"];

impl Document {
    /// `None` without a `data` section. A mistake here leaves the model as it is.
    pub fn observations(&self, problem: &Problem) -> Option<Result<Observations>> {
        let section = self.tree.get("data")?;
        let quantities: Vec<String> = problem.system.quantities().cloned().collect();
        Some(self.read(|reader| {
            DataSection::open(reader, section, self.folder(), &quantities)?.observations()
        }))
    }

    /// Where a data file is looked for: beside the workspace, or else in the working folder.
    pub fn folder(&self) -> &Path {
        match &self.origin {
            Origin::File(path) => path.parent().unwrap_or(path),
            _ => Path::new(""),
        }
    }

    /// Before a save into another folder, from which the data's path would lead nowhere. Says
    /// whether the data stay in reach: a path that is not UTF-8 cannot be written into a workspace.
    pub fn keep_data_in_reach(&mut self, destination: &Path) -> bool {
        let Some(section) = self.tree.get("data") else {
            return true;
        };
        let Some(name) = section.as_text().or(self.option_text("data", "file")) else {
            return true;
        };
        let Ok(file) = self.folder().join(name).canonicalize() else {
            return true;
        };

        let new_folder = destination.parent().unwrap_or(destination);
        if new_folder
            .join(name)
            .canonicalize()
            .is_ok_and(|found| found == file)
        {
            return true;
        }

        let Some(absolute) = file.to_str() else {
            return false;
        };
        if section.as_text().is_some() {
            self.set_node("data", Some(Node::text(absolute)));
        } else {
            self.set_option("data", "file", absolute);
        }
        true
    }
}

/// What a mistake in the table is reported under.
struct TableSource<'a> {
    reader: &'a Reader<'a>,
    node: &'a Node,
    /// The file's name, or "the table".
    label: &'a str,
}

impl TableSource<'_> {
    fn error(&self, why: impl Into<Message>) -> WorkspaceError {
        let message = Message::InTable {
            table: self.label.into(),
            message: Box::new(why.into()),
        };
        self.reader.error(self.node, message)
    }

    fn read_file(&self, path: &Path) -> Result<String> {
        let bytes = read_bytes(path).map_err(|error| self.error(Message::unreadable(&error)))?;
        let (text, _) = decode(&bytes).map_err(|why| self.error(why))?;
        Ok(text)
    }
}

struct DataSection<'a> {
    reader: &'a Reader<'a>,
    section: &'a Node,
    /// The model's variables and definitions.
    quantities: &'a [String],
    source: TableSource<'a>,
    table: Table,
}

impl<'a> DataSection<'a> {
    /// The section is a file's name alone, or a map with `file` or `table`.
    fn open(
        reader: &'a Reader<'a>,
        section: &'a Node,
        folder: &Path,
        quantities: &'a [String],
    ) -> Result<Self> {
        let file = if section.as_text().is_some() {
            Some(section)
        } else {
            reader.check_section(section, &["file", "table", "time", "columns"], "`data`")?;
            section.get("file")
        };

        let (source, text) = match (file, section.get("table")) {
            (Some(node), None) => {
                let source = TableSource {
                    reader,
                    node,
                    label: reader.text(node, "`file`")?,
                };
                let text = source.read_file(&folder.join(source.label))?;
                (source, text)
            }
            (None, Some(node)) => {
                let text = reader.text(node, "`table`")?.to_string();
                (
                    TableSource {
                        reader,
                        node,
                        label: "the table",
                    },
                    text,
                )
            }
            _ => return Err(reader.error(section, "`data` needs either `file` or `table`")),
        };

        let table = Table::read(&text).map_err(|why| source.error(why))?;
        Ok(DataSection {
            reader,
            section,
            quantities,
            source,
            table,
        })
    }

    /// Rows are sorted by time, and those without one are left out.
    fn observations(&self) -> Result<Observations> {
        let time_column = self.time_column()?;
        let columns = self.observed_columns(time_column)?;

        let times = self.values(time_column)?;
        let mut rows: Vec<usize> = (0..times.len())
            .filter(|row| !times[*row].is_nan())
            .collect();
        rows.arrange_by_value(|row| times[*row]);
        let in_order = |values: &[f64]| rows.iter().map(|row| values[*row]).collect();

        let mut series = Vec::new();
        for (name, column) in columns {
            series.push((name, in_order(&self.values(column)?)));
        }
        Ok(Observations {
            times: in_order(&times),
            series,
        })
    }

    fn values(&self, column: usize) -> Result<Vec<f64>> {
        self.table
            .column(column)
            .map_err(|why| self.source.error(why))
    }

    fn time_column(&self) -> Result<usize> {
        match self.section.get("time") {
            Some(node) => self.column_named_by(node),
            None => Ok(TIME_HEADINGS
                .into_iter()
                .find_map(|heading| self.find_column(heading))
                .unwrap_or(0)),
        }
    }

    /// Quantities with their columns: as `columns` pairs them, or else by their names.
    fn observed_columns(&self, time_column: usize) -> Result<Vec<(String, usize)>> {
        let mut columns = Vec::new();
        if let Some(pairs) = self.section.get("columns") {
            for Entry { name, key, value } in self.reader.entries(pairs, "`columns`")? {
                if !self.quantities.iter().any(|quantity| quantity == name) {
                    let wanted = "a variable or a definition of the model";
                    return Err(self.reader.unknown(key, name, wanted, self.quantities));
                }
                columns.push((name.into(), self.column_named_by(value)?));
            }
        } else {
            for name in self.quantities {
                if let Some(column) = self.find_column(name)
                    && column != time_column
                {
                    columns.push((name.clone(), column));
                }
            }
        }

        if columns.is_empty() {
            let example = if time_column == 0 { 1 } else { 0 };
            return Err(self.source.error(Message::UnpairedColumns {
                variable: self.quantities[0].to_string(),
                heading: self.table.header[example].clone(),
            }));
        }
        Ok(columns)
    }

    fn column_named_by(&self, node: &'a Node) -> Result<usize> {
        let name = self.reader.text(node, "a column")?;
        self.find_column(name).ok_or_else(|| {
            let message = Message::NoSuchColumn {
                table: self.source.label.into(),
                name: name.into(),
                headings: self.table.header.clone(),
            };
            self.reader.error(node, message)
        })
    }

    /// Letter case may differ, unless the heading is another quantity's exact name.
    fn find_column(&self, name: &str) -> Option<usize> {
        let header = &self.table.header;
        let differs_in_case = |heading: &String| {
            heading.to_lowercase() == name.to_lowercase() && !self.quantities.contains(heading)
        };
        let exact = header.iter().position(|heading| heading == name);
        exact.or_else(|| header.iter().position(differs_in_case))
    }
}
