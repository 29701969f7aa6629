//! What each page shows, for the workbench and for `plot`. A page asks `analysis/`, and words and
//! draws the answer.
//!
//! Every page is made from one [`Request`]. The parts that follow a key at once make a [`Scene`],
//! stage by stage (`explore.rs`, `reduce.rs`). The parts that take seconds grow on a [`Sheet`]
//! (`bifurcate.rs`, `space/`, `chance/`, `formulas.rs`, `invasion.rs`, `fit.rs`). `views.rs` draws any one
//! figure by its name.

mod bifurcate;
mod chance;
mod explore;
mod fit;
mod formulas;
mod invasion;
mod reduce;
mod request;
mod roots;
mod scene;
mod sheet;
mod sheet_maker;
mod space;
mod views;

pub use bifurcate::{basin_axes, basin_sheet, regime_sheet};
pub use request::Request;
pub use scene::{Scene, Stage};
pub use sheet::{Panel, Sheet, SheetError};
pub use sheet_maker::SheetMaker;
pub use views::{
    Drawn, NamedView, ViewError, ViewName, draw_view, figure_on, show_quantities, usual_title,
};
