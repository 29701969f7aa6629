//! The declarations of an `.ode` file as a workspace.

use super::declarations::{Declaration, Kind, OdeFile};
use super::error::{Fault, Mistake};
use super::formula::parse;
use super::lines::Source;
use super::options::{Method, Options};
use super::translate::{Names, Row, translate};
use super::tree::Tree;
use crate::expr::Span;
use crate::workspace::yaml::{Node, Style};
use crate::workspace::{Document, Origin, WorkspaceError};

/// In characters. The title is the first comment, which may be a whole paragraph.
const LONGEST_TITLE: usize = 80;

pub fn import(text: &str, origin: Origin) -> Result<Document, WorkspaceError> {
    let Imported { document, places } = build(text).map_err(|Mistake { place, fault }| {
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

fn build(text: &str) -> Result<Imported, Mistake> {
    let source = Source::read(text)?;
    let file = OdeFile::parse(&source.lines)?;

    let mut sections = Sections::new(&file)?;
    for declaration in &file.declarations {
        sections
            .add(declaration)
            .map_err(|fault| fault.at(declaration.place))?;
    }

    let mut document = sections.document();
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
    left: String,
    formula: Tree,
    place: Span,
}

/// A parameter or a starting value.
struct Assignment {
    name: String,
    formula: Tree,
}

/// The workspace's `model`, `parameters` and `initial`, as they are filled.
struct Sections<'a> {
    declarations: &'a [Declaration],
    is_map: bool,
    /// What a formula may name.
    names: Names,
    rows: Vec<Row>,
    /// The names of `aux` quantities in the workspace. Only an axis may name these.
    outputs: Names,
    equations: Vec<Equation>,
    parameters: Vec<Assignment>,
    starts: Vec<Assignment>,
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
        let starts = declarations
            .iter()
            .filter(|declaration| matches!(declaration.kind, Kind::Rate | Kind::Next))
            .map(|variable| Assignment {
                name: variable.name.clone(),
                formula: Tree::Number(0.0),
            })
            .collect();

        Ok(Sections {
            declarations,
            is_map,
            names: declared_names(declarations)?,
            rows: rows(declarations),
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
        let formula = translate(&formula, &self.names, &self.rows, arguments)?;

        let left = match declaration.kind {
            Kind::Parameter | Kind::DerivedParameter => {
                self.parameters.push(Assignment { name, formula });
                return Ok(());
            }
            Kind::Start => return self.set_start(name, formula),
            Kind::Rate | Kind::Next if self.is_map => format!("{name}(t+1)"),
            Kind::Rate | Kind::Next => format!("{name}'"),
            Kind::Function { .. } => format!("{name}({})", arguments.join(", ")),
            Kind::Fixed => name,
            Kind::Auxiliary if self.only_shows_a_fixed_quantity(&name, &formula) => return Ok(()),
            Kind::Auxiliary => self.name_output(&name),
        };
        self.equations.push(Equation {
            left,
            formula,
            place: declaration.place,
        });
        Ok(())
    }

    fn set_start(&mut self, name: String, formula: Tree) -> Result<(), Fault> {
        let declared = self.names.get(&name.to_lowercase());
        let Some(start) = self
            .starts
            .iter_mut()
            .find(|start| declared == Some(&start.name))
        else {
            return Err(Fault::StartOfNoVariable { name });
        };
        start.formula = formula;
        Ok(())
    }

    /// XPPAUT needs `aux u=u` to show a fixed quantity. Here every definition is shown.
    fn only_shows_a_fixed_quantity(&self, name: &str, formula: &Tree) -> bool {
        let Tree::Name(shown) = formula else {
            return false;
        };
        let is_fixed = |other: &Declaration| other.kind == Kind::Fixed && other.name == *shown;
        self.names.get(&name.to_lowercase()) == Some(shown)
            && self.declarations.iter().any(is_fixed)
    }

    /// An `aux` quantity may share its name with something else, and a definition may not.
    fn name_output(&mut self, name: &str) -> String {
        let key = name.to_lowercase();
        let free = if self.names.contains_key(&key) {
            format!("{name}_aux")
        } else {
            name.into()
        };
        self.outputs.insert(key, free.clone());
        free
    }

    fn document(&self) -> Document {
        let mut model = String::new();
        for Equation { left, formula, .. } in &self.equations {
            model += &format!("{left} = {}\n", formula.text());
        }

        let mut document = Document::blank();
        document.set_model(&model);
        document.set_node("parameters", section_of(&self.parameters));
        document.set_node("initial", section_of(&self.starts));
        document
    }

    fn apply_options(&self, options: &Options, document: &mut Document) -> Result<(), Mistake> {
        document.set_span(options.span(self.is_map)?);
        if !self.is_map && options.method() == Some(Method::Implicit) {
            document.set_option("solver", "method", "implicit");
        }

        let name_of = |written: &str| {
            let key = written.to_lowercase();
            self.outputs.get(&key).or(self.names.get(&key)).cloned()
        };
        document.set_view(&options.view(name_of));
        options.refuse_a_torus()
    }
}

fn declared_names(declarations: &[Declaration]) -> Result<Names, Mistake> {
    let mut names = Names::default();
    for Declaration {
        kind, name, place, ..
    } in declarations
    {
        if matches!(kind, Kind::Start | Kind::Auxiliary) {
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

    let left_behind = file.options.left_behind();
    if !left_behind.is_empty() {
        notes.push(format!(
            "XPPAUT's options that are not needed here: {}",
            left_behind.join(", ")
        ));
    }
    notes.join("\n")
}
