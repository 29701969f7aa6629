//! Why a key did not do what it should, in words for the status bar or a dialog.

use crate::figure::{FigureError, SizeError};
use crate::pages::{SheetError, ViewError};
use crate::reduce::{MAX_ORDER, Refusal};
use crate::workspace::WorkspaceError;
use std::io;
use std::path::PathBuf;

/// A line for the status bar: news, or a problem.
pub type Message = Result<String, WorkbenchError>;

#[derive(Debug, thiserror::Error)]
pub enum WorkbenchError {
    // From the layers below.
    /// In the open workspace, whose place in a file would mean nothing after an edit.
    #[error("{}", .0.message)]
    Workspace(#[from] WorkspaceError),
    /// In a file that was read, with its place.
    #[error("{}", .0.headline())]
    InFile(WorkspaceError),
    #[error(transparent)]
    Figure(#[from] FigureError),
    #[error(transparent)]
    Size(#[from] SizeError),
    #[error(transparent)]
    Sheet(#[from] SheetError),
    #[error(transparent)]
    View(#[from] ViewError),
    #[error(transparent)]
    Io(#[from] io::Error),

    // Editing.
    #[error("nothing to undo")]
    NothingToUndo,
    #[error("nothing to redo")]
    NothingToRedo,
    #[error("there is no unknown name to make a parameter")]
    NothingToFix,
    #[error("to paste, first press e for the editor")]
    NowhereToPaste,
    #[error("there is no name to complete here; Esc leaves the editor")]
    NothingToComplete,
    #[error("nothing is being searched for; press /")]
    NoSearch,

    // Parameters and starting values.
    #[error("there is nothing to adjust yet; press e to write a model")]
    NothingToAdjust,
    #[error("{label} is a formula over the cells; Enter edits it")]
    StartIsAField { label: String },
    #[error("{label} goes no farther; Enter takes any value, and the range")]
    AtTheLimit { label: String },
    #[error("{label} has no saved value")]
    NoSavedValue { label: String },
    #[error("only a parameter has a range")]
    NoRange,
    #[error("this row is not a parameter")]
    NotAParameter,
    #[error("{name} is needed: {}", .error.message)]
    ParameterIsNeeded { name: String, error: WorkspaceError },

    // Plots and trajectories.
    #[error("there is no plot yet")]
    NoPlot,
    #[error("only the 3-D view turns; press D for it")]
    FlatView,
    #[error("the crosshair needs a plane or a line; press D to leave the 3-D view")]
    SolidView,
    #[error("{name} is already on an axis")]
    AlreadyOnAxis { name: String },
    #[error("a map cannot be run backwards")]
    MapBackwards,
    #[error("{name} is a definition, which does not fix a start; put variables on the axes")]
    DefinitionOnAxis { name: String },
    #[error("the first trajectory stays")]
    LastTrajectory,
    #[error("there are no equilibria")]
    NoEquilibria,
    #[error("nothing to pin: {}", .0.message)]
    NothingToPin(WorkspaceError),
    #[error("this trajectory is already pinned")]
    AlreadyPinned,
    #[error("no curve is pinned; p pins one")]
    NothingPinned,

    // Two time scales.
    #[error("the model has an error")]
    BrokenModel,
    #[error("still reducing; try again in a moment")]
    StillReducing,
    #[error("cannot reduce: {0}")]
    CannotReduce(Refusal),
    #[error("this model has one time scale; press E to name its small parameter")]
    OneTimeScale,
    #[error("this model names its time scales already; press E to change them")]
    HasTimeScales,
    #[error("no fast terms were found; press E to name a small parameter")]
    NothingFast,
    #[error("the order runs from 0 to {MAX_ORDER}")]
    NoSuchOrder,
    #[error("only one fast attractor was found at these totals")]
    OneFastAttractor,
    #[error("the reduction is numerical, so it has no equations")]
    NumericalReduction,
    #[error("there are no emergent curves yet")]
    NoEmergentCurves,

    // The Bifurcate, Space and Chance pages.
    #[error("the other views are on the pages 2 to 7")]
    NoOtherView,
    #[error("only the vertical axis can be chosen here, with y")]
    FixedHorizontalAxis,
    #[error("there is no cursor to move this way")]
    NoCursor,
    #[error("this finding has no place to jump to")]
    NowhereToJump,
    #[error("this key is for a grid, on the Space page")]
    NoGrid,
    #[error("stopped before the end; Ctrl+L goes on")]
    Stopped,
    #[error("ecophase failed. This is a bug; your work is safe")]
    Panicked,

    // Data and fitting.
    #[error("write a model first, so that the columns can be paired with its variables")]
    NoModelYet,
    #[error("there are no observations yet; Ctrl+T chooses a table")]
    NoData,
    #[error("`data` lists several experiments, whose columns are set in the workspace's file")]
    ListOfExperiments,
    #[error("a workspace cannot name this file, since its path is not UTF-8")]
    NameIsNotUtf8,
    #[error("only parameters and starting values can be fitted")]
    TimeIsNotFitted,
    #[error("`{cell}` may have the day or the month first. Choose with ← and →")]
    AmbiguousDate { cell: String },
    #[error("choose the column of each observed variable, with ← and →")]
    UnpairedColumns,

    // What is typed in a dialog.
    #[error("nothing matches")]
    NothingMatches,
    #[error("type something, or press Esc")]
    NothingTyped,
    #[error("give a variable or a definition, `=` and a number")]
    BadLevel,
    #[error("{name} exists; Enter again writes over it")]
    FileExists { name: String },
    #[error("a workspace is saved as .yaml; Ctrl+E writes an .ode file")]
    SavingAsOde,
    #[error("a workspace is saved as .yaml; Ctrl+E writes a figure")]
    SavingAsFigure,

    // Figures and the clipboard.
    #[error("the picture is stale")]
    StalePicture,
    #[error("the picture is still being drawn; try again in a moment")]
    UnfinishedPicture,
    #[error("the last figure is still being written; Enter again gives it up for this one")]
    StillExporting,
    #[error("a figure is still being written; quit again to leave without it")]
    QuittingDuringExport,
    #[error("there is no figure yet")]
    NoFigure,
    #[error("that is the model's own file; choose another name")]
    FigureOverModel,
    #[error("{} cannot be written: {error}", .path.display())]
    Unwritable { path: PathBuf, error: io::Error },
    #[error("there is nothing to copy yet")]
    NothingToCopy,
    #[error("the formulas are not there yet")]
    NoFormulasYet,
    #[error(
        "that is too long for a terminal's clipboard: the limit is {limit} bytes; Ctrl+E writes it \
         to a file"
    )]
    TooLongToCopy { limit: usize },

    // The workspace on disk.
    #[error("saved {}, but copy its data there: their folder's name is not UTF-8", .path.display())]
    SavedWithoutData { path: PathBuf },
    #[error("changed on disk, and not reloaded: {}", .0.headline())]
    NotReloaded(WorkspaceError),
    #[error("changes to {} on disk will not be noticed: {error}", .path.display())]
    Unwatched { path: PathBuf, error: io::Error },
    #[error("the file is checked every second, as its folder cannot be watched: {0}")]
    Polling(notify::Error),
    /// The cause is in words, since the writer keeps the error itself for the end of the run.
    #[error("unsaved edits cannot be backed up ({cause}); save often")]
    NoBackup { cause: String },

    // Settings.
    #[error(
        "in settings.yaml, the key `{key}` stands for `{meaning}`, which is no key and no command; \
         ? lists them"
    )]
    UnknownBinding { key: String, meaning: String },
    #[error("changed for now, but {} could not be read, and is left as it is", .path.display())]
    SettingsUnreadable { path: PathBuf },
    #[error("changed for now, but {} cannot be written: {error}", .path.display())]
    SettingsUnwritable { path: PathBuf, error: io::Error },
}
