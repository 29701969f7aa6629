//! What can stand over the panes: a text to read, a list to pick from, a line to type, a question.

use super::actions::{Action, GROUPS, bindings, key_name};
use super::app::App;
use super::editing::{text_area, type_into};
use super::files::Intent;
use super::layout::panes_of;
use super::prompts::Asking;
use crate::words::aligned;
use crate::workspace::view::Page;
use crate::workspace::{Document, Draft, DraftKeeper, Origin, gallery};
use crossterm::event::{KeyCode, KeyEvent};
use std::cell::Cell;
use std::path::{Path, PathBuf};
use tui_textarea::TextArea;

/// A draft on offer, its number, and the dialog that the offer covers.
pub type Offer = (Draft, DraftKeeper, usize, Option<Dialog>);

pub enum Dialog {
    Reading { title: &'static str, text: String, first_row: Cell<usize> },
    Picker(Picker),
    Prompt { asking: Box<Asking>, input: TextArea<'static>, problem: Option<String> },
    Question { question: String, answers: Vec<(char, &'static str, Answer)>, draft: Option<Box<Offer>> },
}

#[derive(Clone)]
pub enum Answer {
    Save(Intent),
    Discard(Intent),
    SaveAs(Option<Intent>),
    Write(PathBuf, Option<Intent>),
    Reload,
    Overrule(String),
    RestoreDraft,
    DiscardDraft,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Choosing {
    Workspace,
    Command,
    Axis(usize),
    Series,
    Parameter(usize),
    BasinAxis(usize),
    Quantity,
}

pub struct Item {
    pub name: String,
    pub detail: String,
    /// Shown beside the list while the item is selected.
    pub preview: String,
}

pub struct Picker {
    pub choosing: Choosing,
    items: Vec<Item>,
    pub query: TextArea<'static>,
    pub selected: usize,
    pub problem: Option<String>,
}

const NEW_WORKSPACE: &str = "new";

impl Picker {
    pub fn query_text(&self) -> &str {
        self.query.lines()[0].trim()
    }

    /// The items that hold every word of the query, those whose name starts with it first.
    pub fn matches(&self) -> Vec<&Item> {
        let query = self.query_text().to_lowercase();
        let holds_all = |item: &&Item| {
            query
                .split_whitespace()
                .all(|word| format!("{} {}", item.name, item.detail).to_lowercase().contains(word))
        };
        let mut matches: Vec<&Item> = self.items.iter().filter(holds_all).collect();
        matches.sort_by_key(|item| {
            (item.name != self.query_text(), !item.name.to_lowercase().starts_with(&query))
        });
        matches
    }
}

impl Dialog {
    pub fn reading(title: &'static str, text: &str) -> Dialog {
        Dialog::Reading { title, text: text.into(), first_row: Cell::new(0) }
    }

    pub fn question(question: String, answers: Vec<(char, &'static str, Answer)>) -> Dialog {
        Dialog::Question { question, answers, draft: None }
    }

    pub fn help() -> Dialog {
        let group = |(name, bindings): &(&str, &[super::actions::Binding])| {
            let keys = |keys: &[&str]| {
                if keys.is_empty() { "  (in :)".into() } else { format!("  {}", keys.join("  ")) }
            };
            format!(
                "{name}\n{}",
                aligned(
                    &bindings
                        .iter()
                        .map(|binding| vec![format!("{:<18}", keys(binding.keys)), binding.label.into()])
                        .collect::<Vec<_>>()
                )
                .join("\n")
            )
        };
        let symbols = "Equilibria\n  ● stable node   ◉ stable focus     ◇ saddle         □ undetermined\n  \
                       ○ unstable node ◎ unstable focus   ◈ saddle-focus   ✱ singular\n  ⊙ centre        ▪ \
                       the start of a trajectory";
        Dialog::reading(
            "Keys",
            &GROUPS.iter().map(group).chain([symbols.into()]).collect::<Vec<_>>().join("\n\n"),
        )
    }

    pub fn paste(&mut self, text: &str) {
        match self {
            Dialog::Prompt { asking, input, .. } if matches!(**asking, Asking::Notes) => {
                input.insert_str(text);
            }
            Dialog::Prompt { input, .. } | Dialog::Picker(Picker { query: input, .. }) => {
                input.insert_str(text.trim().replace('\n', " "));
            }
            _ => {}
        }
    }
}

fn workspace_items() -> Vec<Item> {
    let item = |name: String, document: &Document| Item {
        name,
        detail: document.title().into(),
        preview: format!("{}\n{}", reflowed(document.notes()), document.model()),
    };
    let mut items: Vec<Item> = gallery::ALL
        .iter()
        .filter_map(|entry| Some(item(entry.name.into(), &Document::parse(entry.text, Origin::New).ok()?)))
        .collect();
    items.push(Item {
        name: NEW_WORKSPACE.into(),
        detail: "An empty workspace".into(),
        preview: "Write a model from nothing.".into(),
    });
    let names = Path::new(".")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .take(2000)
        .filter_map(|entry| entry.file_name().into_string().ok());
    let mut files: Vec<String> = names
        .filter(|name| name.ends_with(".yaml") || name.ends_with(".yml") || name.ends_with(".ode"))
        .collect();
    files.sort();
    items.extend(files.into_iter().map(|name| Item {
        name,
        detail: "A file in this folder".into(),
        preview: String::new(),
    }));
    items
}

/// Notes with each paragraph on one line, so that they wrap to any width.
pub fn reflowed(notes: &str) -> String {
    notes
        .trim()
        .split("\n\n")
        .map(|paragraph| paragraph.replace('\n', " ") + "\n")
        .collect::<Vec<_>>()
        .join("\n")
}

impl App {
    pub fn show_gallery(&mut self) {
        self.choose(Choosing::Workspace);
    }

    pub fn choose(&mut self, choosing: Choosing) {
        let plain = |name: &str, detail: String| Item { name: name.into(), detail, preview: String::new() };
        let series = self.scene.series(&self.view);
        let quantity = |name: &String| {
            plain(
                name,
                if choosing == Choosing::Series && series.contains(name) { "shown" } else { "" }.into(),
            )
        };
        let items = match choosing {
            Choosing::Workspace => workspace_items(),
            Choosing::Command => bindings()
                .filter(|own| !matches!(own.action, Action::Select(_) | Action::Commands))
                .map(|own| plain(own.label, own.keys.join("  ")))
                .collect(),
            Choosing::Parameter(_) => {
                self.sliders.parameters.iter().map(|own| plain(&own.name, own.text.clone())).collect()
            }
            Choosing::BasinAxis(_) => self
                .scene
                .judged()
                .into_iter()
                .flat_map(|problem| &problem.system.variables)
                .map(quantity)
                .collect(),
            Choosing::Axis(_) | Choosing::Series | Choosing::Quantity => self
                .scene
                .full()
                .into_iter()
                .flat_map(|problem| problem.system.quantities())
                .map(quantity)
                .collect(),
        };
        self.dialog = Some(Dialog::Picker(Picker {
            choosing,
            items,
            query: text_area("", (0, 0)),
            selected: 0,
            problem: None,
        }));
    }

    pub fn press_in_dialog(&mut self, key: KeyEvent) {
        let name = key_name(key);
        match name.as_str() {
            "Ctrl+Z" => return self.perform(Action::Suspend),
            "Ctrl+L" => return self.perform(Action::Redraw),
            _ => {}
        }
        let Some(dialog) = self.dialog.take() else { return };
        let cancelled = matches!(name.as_str(), "Esc" | "Ctrl+C" | "Ctrl+Q");
        let step = match name.as_str() {
            "↑" => -1,
            "↓" => 1,
            "PageUp" => -10,
            "PageDown" => 10,
            _ => 0,
        };
        match dialog {
            Dialog::Reading { ref first_row, .. } if step != 0 || name == "Space" => {
                first_row.set(first_row.get().saturating_add_signed(if step == 0 { 10 } else { step }));
                self.dialog = Some(dialog);
            }
            Dialog::Reading { .. } => {}
            Dialog::Picker(picker) => self.press_in_picker(picker, key, cancelled, step),
            Dialog::Prompt { asking, input, problem } => {
                self.press_in_prompt(*asking, input, key, cancelled, problem)
            }
            Dialog::Question { question, answers, draft } => {
                match answers.iter().find(|(letter, ..)| name.eq_ignore_ascii_case(&letter.to_string())) {
                    Some((.., answer)) => self.answer(Some(answer.clone()), draft),
                    None if cancelled => self.answer(None, draft),
                    None => self.dialog = Some(Dialog::Question { question, answers, draft }),
                }
            }
        }
    }

    fn answer(&mut self, answer: Option<Answer>, draft: Option<Box<Offer>>) {
        match (answer, draft.map(|draft| *draft)) {
            (Some(Answer::RestoreDraft), Some((draft, keeper, ..))) => {
                self.message = Some(self.restore_draft(&draft, keeper))
            }
            (answer, Some((_, mut keeper, number, covered))) => {
                if answer.is_some() {
                    keeper.discard();
                }
                drop(keeper);
                self.dialog = covered;
                self.offer_draft(number + usize::from(answer.is_none()));
            }
            (Some(Answer::Save(intent)), _) => self.save(Some(intent)),
            (Some(Answer::Discard(intent)), _) => self.go_on(intent),
            (Some(Answer::SaveAs(then)), _) => self.ask(Asking::Path(then)),
            (Some(Answer::Write(path, then)), _) => self.write(path, then),
            (Some(Answer::Reload), _) => self.revert(),
            (Some(Answer::Overrule(text)), _) => self.overrule(text),
            _ => {}
        }
    }

    fn press_in_picker(&mut self, mut picker: Picker, key: KeyEvent, cancelled: bool, step: isize) {
        // With nothing open yet, leaving the gallery is leaving the program, or starting from nothing.
        let is_welcome =
            picker.choosing == Choosing::Workspace && self.saved.origin == Origin::New && !self.is_unsaved();
        match key.code {
            KeyCode::Esc if is_welcome => return self.go_on(Intent::New),
            KeyCode::Char(letter)
                if is_welcome && (cancelled || (letter == 'q' && picker.query_text().is_empty())) =>
            {
                return self.go_on(Intent::Quit);
            }
            _ if cancelled => return,
            _ if step != 0 => {
                picker.selected =
                    picker.selected.saturating_add_signed(step).min(picker.matches().len().saturating_sub(1))
            }
            KeyCode::Enter => {
                let typed_path =
                    (picker.choosing == Choosing::Workspace).then(|| picker.query_text().to_string());
                let picked =
                    picker.matches().get(picker.selected).map(|item| item.name.clone()).or(typed_path);
                match picked
                    .ok_or("nothing matches".into())
                    .and_then(|name| self.pick(picker.choosing, &name))
                {
                    Ok(()) => return,
                    Err(problem) => picker.problem = Some(problem),
                }
            }
            _ if key_name(key) == "Ctrl+J" || key_name(key) == "Ctrl+M" => {}
            _ => {
                if type_into(&mut picker.query, key) {
                    (picker.selected, picker.problem) = (0, None);
                }
            }
        }
        self.dialog = Some(Dialog::Picker(picker));
    }

    fn pick(&mut self, choosing: Choosing, name: &str) -> Result<(), String> {
        match choosing {
            Choosing::Workspace if name == NEW_WORKSPACE => self.leave_for(Intent::New),
            Choosing::Workspace => self.open(&super::prompts::expand_home(name))?,
            Choosing::Axis(axis) => self.set_axis(axis, name)?,
            Choosing::Series => self.toggle_series(name),
            Choosing::Parameter(axis) => self.set_survey_parameter(axis, name),
            Choosing::BasinAxis(axis) => self.set_basin_axis(axis, name),
            Choosing::Quantity => self.view.survey.quantity = Some(name.into()),
            Choosing::Command => {
                let binding = bindings().find(|binding| binding.label == name).ok_or("nothing matches")?;
                // A command of one pane takes the focus there.
                if let Some(&pane) =
                    binding.panes.first().filter(|_| !binding.panes.contains(&self.view.focus))
                {
                    self.view.focus = pane;
                    if !panes_of(self.view.page).contains(&pane) {
                        self.view.page = if super::layout::SURVEY_PANES.contains(&pane) {
                            Page::Bifurcate
                        } else {
                            Page::Explore
                        };
                    }
                }
                self.perform(binding.action);
            }
        }
        Ok(())
    }
}
