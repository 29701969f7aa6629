//! The declarations of an `.ode` file as a workspace.

use super::declarations::{Declaration, Kind, OdeFile};
use super::error::{Fault, Mistake};
use super::flag::{Flag, Resets};
use super::formula::parse;
use super::lines::Source;
use super::options::{Method, Options};
use super::translate::{Names, Row, Scope, translate};
use super::tree::Tree;
use crate::expr::Span;
use crate::workspace::yaml::{Node, Style};
use crate::workspace::{Document, Origin, WorkspaceError};
use std::path::Path;

/// In characters. The title is the first comment, which may be a whole paragraph.
const LONGEST_TITLE: usize = 80;

pub fn import(text: &str, origin: Origin) -> Result<Document, WorkspaceError> {
    let folder = match &origin {
        Origin::Imported(path) | Origin::File(path) => path.parent(),
        _ => None,
    };
    let folder = folder.unwrap_or(Path::new(""));
    let Imported { document, places } =
        build(text, folder).map_err(|Mistake { place, fault }| {
            WorkspaceError::at(text, Some(place), fault).in_file(&origin)
        })?;

    // The user has only the `.ode` file, so a mistake in the workspace's model is shown there.
    let in_ode_file = |error: WorkspaceError| {
        let place = error.in_model.and_then(|problem| {
            let (line, _) = problem.span.line_and_column(document.model());
            places.get(line).copied()
        });
        WorkspaceError::at(text, place, *error.message).in_file(&origin)
    };
    document.study().map_err(in_ode_file)?;
    Document::parse(&document.text(), origin.clone()).map_err(in_ode_file)
}

struct Imported {
    document: Document,
    /// For each line of the model, the line of the `.ode` file that it comes from.
    places: Vec<Span>,
}

fn build(text: &str, folder: &Path) -> Result<Imported, Mistake> {
    let source = Source::read(text)?;
    let file = OdeFile::parse(&source.lines, folder)?;

    let mut sections = Sections::new(&file)?;
    for declaration in &file.declarations {
        sections
            .add(declaration)
            .map_err(|fault| fault.at(declaration.place))?;
    }

    for flag in &file.flags {
        sections
            .add_flag(flag, &file.freed)
            .map_err(|fault| fault.at(flag.place))?;
    }
    if let Some(place) = file.first_delay {
        sections
            .needs_a_flow("`delay`")
            .map_err(|fault| fault.at(place))?;
        if !file.options.has_delay()? {
            return Err(Fault::NoDelayOption.at(place));
        }
    }

    let mut document = sections.document();
    let span = file.options.span(sections.is_map)?;
    let drivers = file.tables.iter();
    let drivers: Vec<_> = drivers
        .filter_map(|table| Some((&table.name, table.driver(span)?)))
        .collect();
    if !drivers.is_empty() {
        document.set_node("drivers", Some(Node::map(drivers).styled(Style::Block)));
    }
    sections.apply_options(&file.options, &mut document)?;
    document.set_notes(&notes(&source, &file));
    if let Some(comment) = source.comments.first() {
        document.set_title(&String::from_iter(comment.chars().take(LONGEST_TITLE)));
    }

    let places = sections
        .equations
        .iter()
        .map(|equation| equation.place)
        .collect();
    Ok(Imported { document, places })
}

/// A line of the workspace's model.
struct Equation {
    text: String,
    place: Span,
}

/// A parameter, a starting value or a history.
#[derive(Clone)]
struct Assignment {
    name: String,
    formula: Tree,
}

/// The workspace's `model`, `parameters` and `initial`, as they are filled.
struct Sections<'a> {
    declarations: &'a [Declaration],
    is_map: bool,
    scope: Scope,
    /// The names of `aux` quantities in the workspace. Only an axis may name these.
    outputs: Names,
    equations: Vec<Equation>,
    parameters: Vec<Assignment>,
    starts: Vec<Assignment>,
    history: Vec<Assignment>,
}

impl<'a> Sections<'a> {
    fn new(file: &'a OdeFile) -> Result<Self, Mistake> {
        let declarations = &file.declarations;

        // One `x(t+1)` makes XPPAUT iterate every equation, whatever `meth` says.
        let is_map = file.options.method() == Some(Method::Discrete)
            || declarations
                .iter()
                .any(|declaration| declaration.kind == Kind::Next);

        // In XPPAUT a variable starts at 0 unless it is told otherwise.
        let starts: Vec<Assignment> = declarations
            .iter()
            .filter(|declaration| matches!(declaration.kind, Kind::Rate | Kind::Next))
            .map(|variable| Assignment {
                name: variable.name.clone(),
                formula: Tree::Number(0.0),
            })
            .collect();

        // The past is 0 too, whatever `init` says.
        let mut history = Vec::new();
        if file.first_delay.is_some() {
            history.clone_from(&starts);
        }

        let mut names = declared_names(declarations)?;
        for table in &file.tables {
            let name = table.name.clone();
            if names.insert(name.to_lowercase(), name.clone()).is_some() {
                return Err(Fault::DeclaredTwice { name }.at(table.place));
            }
        }
        let sources = declarations.iter().filter(|line| line.kind == Kind::Wiener);
        let scope = Scope {
            names,
            rows: rows(declarations),
            sources: sources.map(|source| source.name.clone()).collect(),
            drivers: file.tables.iter().map(|table| table.name.clone()).collect(),
        };

        Ok(Sections {
            declarations,
            is_map,
            scope,
            history,
            outputs: Names::default(),
            equations: Vec::new(),
            parameters: Vec::new(),
            starts,
        })
    }

    fn add(&mut self, declaration: &Declaration) -> Result<(), Fault> {
        let name = declaration.name.clone();
        let arguments: &[String] = match &declaration.kind {
            Kind::Function { arguments } => arguments,
            _ => &[],
        };
        let formula = parse(&declaration.formula)?;
        let formula = translate(&formula, &self.scope, arguments)?;

        let left = match declaration.kind {
            Kind::Parameter | Kind::DerivedParameter => {
                self.parameters.push(Assignment { name, formula });
                return Ok(());
            }
            Kind::Start => return assign(&mut self.starts, name, formula),
            Kind::History => return assign(&mut self.history, name, formula),
            Kind::Wiener => return self.needs_a_flow("`wiener`"),
            Kind::Rate | Kind::Next if self.is_map => format!("{name}(t+1)"),
            Kind::Rate | Kind::Next => format!("{name}'"),
            Kind::Function { .. } => format!("{name}({})", arguments.join(", ")),
            Kind::Fixed => name,
            Kind::Auxiliary if self.only_shows_a_fixed_quantity(&name, &formula) => return Ok(()),
            Kind::Auxiliary => self.name_output(&name),
        };
        self.equations.push(Equation {
            text: format!("{left} = {}", formula.text()),
            place: declaration.place,
        });
        Ok(())
    }

    fn needs_a_flow(&self, feature: &'static str) -> Result<(), Fault> {
        if self.is_map {
            return Err(Fault::OnlyInFlows { feature });
        }
        Ok(())
    }

    fn add_flag(&mut self, flag: &Flag, parameters: &[String]) -> Result<(), Fault> {
        self.needs_a_flow("`global`")?;
        let read = |formula: &str| translate(&parse(formula)?, &self.scope, &[]);

        let mut resets = Resets::new(parameters);
        for (name, value) in &flag.assignments {
            let mut variables = self.starts.iter().map(|start| &start.name);
            let variable = variables
                .find(|variable| variable.to_lowercase() == name.to_lowercase())
                .ok_or(Fault::FlagTarget { name: name.clone() })?;
            let value = read(value)?;
            self.check_calls(&value, &resets)?;
            resets.add(variable.clone(), &value)?;
        }

        let condition = flag.condition(read(&flag.crossing)?);
        self.equations.push(Equation {
            text: format!("when {}: {}", condition.text(), resets.text()),
            place: flag.place,
        });
        Ok(())
    }

    /// In XPPAUT the body of a function would see the new values, and here the old ones.
    fn check_calls(&self, value: &Tree, resets: &Resets) -> Result<(), Fault> {
        let mut seen = Vec::new();
        let mut pending = vec![value.clone()];
        while let Some(caller) = pending.pop() {
            for Declaration {
                kind,
                name,
                formula,
                ..
            } in self.declarations
            {
                let Kind::Function { arguments } = kind else {
                    continue;
                };
                if seen.contains(&name) || !caller.calls(name) {
                    continue;
                }

                let is_argument =
                    |word: &str| arguments.iter().any(|a| a.eq_ignore_ascii_case(word));
                let is_set = |part: &Tree| matches!(part, Tree::Name(word) if resets.has(word) && !is_argument(word));
                let body = parse(formula)?;
                if body.has(&is_set) {
                    return Err(Fault::FlagCallsAfterSetting {
                        function: name.clone(),
                    });
                }
                seen.push(name);
                pending.push(body);
            }
        }
        Ok(())
    }

    /// XPPAUT needs `aux u=u` to show a fixed quantity. Here every definition is shown.
    fn only_shows_a_fixed_quantity(&self, name: &str, formula: &Tree) -> bool {
        let Tree::Name(shown) = formula else {
            return false;
        };
        let is_fixed = |other: &Declaration| other.kind == Kind::Fixed && other.name == *shown;
        self.scope.names.get(&name.to_lowercase()) == Some(shown)
            && self.declarations.iter().any(is_fixed)
    }

    /// An `aux` quantity may share its name with something else, and a definition may not.
    fn name_output(&mut self, name: &str) -> String {
        let key = name.to_lowercase();
        let free = if self.scope.names.contains_key(&key) {
            format!("{name}_aux")
        } else {
            name.into()
        };
        self.outputs.insert(key, free.clone());
        free
    }

    fn document(&self) -> Document {
        let mut model = String::new();
        for equation in &self.equations {
            model += &equation.text;
            model.push('\n');
        }

        let mut document = Document::blank();
        document.set_model(&model);
        document.set_node("parameters", section_of(&self.parameters));
        document.set_node("initial", section_of(&self.starts));
        document.set_node("history", section_of(&self.history));
        document
    }

    fn apply_options(&self, options: &Options, document: &mut Document) -> Result<(), Mistake> {
        document.set_span(options.span(self.is_map)?);
        if !self.is_map && options.method() == Some(Method::Implicit) {
            document.set_option("solver", "method", "implicit");
        }

        let name_of = |written: &str| {
            let key = written.to_lowercase();
            self.outputs
                .get(&key)
                .or(self.scope.names.get(&key))
                .cloned()
        };
        document.set_view(&options.view(name_of));
        options.refuse_a_torus()
    }
}

/// Replaces the value of one of `variables`.
fn assign(variables: &mut [Assignment], name: String, formula: Tree) -> Result<(), Fault> {
    let is_it = |variable: &&mut Assignment| variable.name.to_lowercase() == name.to_lowercase();
    let Some(variable) = variables.iter_mut().find(is_it) else {
        return Err(Fault::StartOfNoVariable { name });
    };
    variable.formula = formula;
    Ok(())
}

fn declared_names(declarations: &[Declaration]) -> Result<Names, Mistake> {
    let mut names = Names::default();
    for Declaration {
        kind, name, place, ..
    } in declarations
    {
        if matches!(kind, Kind::Start | Kind::History | Kind::Auxiliary) {
            continue;
        }
        if names.insert(name.to_lowercase(), name.clone()).is_some() {
            return Err(Fault::DeclaredTwice { name: name.clone() }.at(*place));
        }
    }
    Ok(names)
}

/// The variables, the fixed quantities and the parameters.
fn rows(declarations: &[Declaration]) -> Vec<Row> {
    let row_of = |kinds: &[Kind]| {
        declarations
            .iter()
            .filter(|declaration| kinds.contains(&declaration.kind))
            .map(|declaration| declaration.name.clone())
            .collect()
    };
    vec![
        row_of(&[Kind::Rate, Kind::Next]),
        row_of(&[Kind::Fixed]),
        row_of(&[Kind::Parameter]),
    ]
}

fn section_of(assignments: &[Assignment]) -> Option<Node> {
    if assignments.is_empty() {
        return None;
    }
    let entries = assignments
        .iter()
        .map(|Assignment { name, formula }| (name, Node::text(formula.text())));
    Some(Node::map(entries).styled(Style::Block))
}

/// Each comment as a paragraph, and then what the import changed or left out.
fn notes(source: &Source, file: &OdeFile) -> String {
    let mut notes: Vec<String> = source
        .comments
        .iter()
        .map(|comment| format!("{comment}\n"))
        .collect();
    notes.extend_from_slice(&source.remarks);
    notes.extend_from_slice(&file.remarks);

    if file
        .declarations
        .iter()
        .any(|line| line.kind == Kind::Wiener)
    {
        notes.push("`wiener` is read as Itô's noise, which XPPAUT gives with meth=euler.".into());
    }

    let left_behind = file.options.left_behind();
    if !left_behind.is_empty() {
        notes.push(format!(
            "XPPAUT's options that are not needed here: {}",
            left_behind.join(", ")
        ));
    }
    notes.join("\n")
}
