//! All the sections together. The order in which they are read decides which mistake is reported.

use super::linearize::Linearize;
use super::reader::Reader;
use super::space::COORDINATES;
use crate::expr::Node;
use crate::invasion;
use crate::model::{Chance, Feature, Model, System};
use crate::reduce;
use crate::solve::Problem;
use crate::space::Space;
use crate::stability::Candidates;
use crate::stochastic::{self, Environment};
use crate::workspace::error::Result;
use crate::workspace::glossary::Glossary;
use crate::workspace::message::Message;

/// What a workspace says, checked and compiled.
#[derive(Clone)]
pub struct Study {
    pub problem: Problem,
    pub reduce: Option<reduce::Request>,
    pub space: Option<Space>,
    pub environment: Option<Environment>,
    pub seed: u64,
    pub candidates: Candidates,
    pub linearize: Option<Linearize>,
    pub invasion: invasion::Request,
    /// The descriptions and units of the names.
    pub glossary: Glossary,
    /// The variables that the first start leaves out.
    pub defaulted: Vec<String>,
}

impl Study {
    /// The problem, with the totals and shares among its definitions if it has two time scales.
    pub fn with_totals(&self) -> Problem {
        if self.space.is_none()
            && let Some(request) = &self.reduce
            && let Ok(structure) = reduce::Structure::find(&self.problem, request)
        {
            return structure.full;
        }
        self.problem.clone()
    }

    /// The definitions that depend on parameters alone, such as R0, with their values.
    pub fn constants(&self) -> Vec<(&str, f64)> {
        let Some(compiled) = self.problem.system.compiled() else {
            return Vec::new();
        };
        let Model {
            graph,
            parameters,
            definitions,
            form,
            ..
        } = &compiled.model;
        // There a definition stands for its mean, and a random one would pass for a constant.
        if matches!(form.chance, Some(Chance::Draws { .. })) {
            return Vec::new();
        }

        let is_of_the_cell = |node: Node| match node {
            Node::Parameter(index) => parameters.depends_on(index, &COORDINATES),
            _ => false,
        };
        let mut constants = Vec::new();
        for (name, formula) in definitions {
            if let Some(value) = graph.fixed_value(*formula, &parameters.values)
                && !(self.space.is_some() && graph.mentions(&[*formula], is_of_the_cell))
            {
                constants.push((name.as_str(), value));
            }
        }
        constants
    }
}

impl Reader<'_> {
    pub fn study(&self) -> Result<Study> {
        self.study_around(self.model()?, System::from_model)
    }

    /// Reads the other sections, for a `system` that is this workspace's model.
    pub fn study_of_system(&self, system: System) -> Result<Study> {
        match system.compiled() {
            Some(compiled) => self.study_around(compiled.model.clone(), |_| system),
            None => self.study(),
        }
    }

    /// Refuses the sections that would lose the model's pulses, delays or noise.
    fn check_features(&self, model: &Model) -> Result<()> {
        for feature in model.form.features() {
            let (key, what) = match feature {
                Feature::Delays | Feature::Noise if self.has_grid() => ("space", "run on a grid"),
                Feature::Pulses | Feature::Delays => ("reduce", "be reduced"),
                Feature::Noise | Feature::Drivers => continue,
            };
            if let Some(section) = self.root.get(key) {
                return Err(self.error(section, Message::Unsupported { feature, what }));
            }
        }
        Ok(())
    }

    fn study_around(
        &self,
        mut model: Model,
        into_system: impl FnOnce(Model) -> System,
    ) -> Result<Study> {
        let start_maps = self.start_maps()?;
        let cell_starts = self.cell_starts(start_maps, &model)?;
        let space = self.space(&mut model, cell_starts)?;
        let seed = self.seed()?;
        let formulas = self.start_formulas(start_maps, &model)?;
        let span = self.span(&model)?;
        let starts = self.starts(start_maps, &model, space.as_ref(), seed, span[0])?;

        self.check_drivers(&model, span)?;
        self.check_features(&model)?;
        let settings = self.solver(&model.parameters)?;
        let bounds = self.bounds(&model)?;
        let reduce = self.reduce(&model)?;
        let candidates = self.candidates(&model)?;
        let linearize = self.linearize(&model.parameters)?;
        let environment = self.environment(&model)?;
        let glossary = self.glossary_of(&model)?;
        if let Err(why) = stochastic::check(&model, &model.parameters.values) {
            return Err(self.error(self.root.get("model").unwrap_or(self.root), why));
        }

        let problem = Problem {
            starts: starts.states,
            formulas,
            span,
            bounds,
            settings,
            fast_subsystem: None,
            system: into_system(model),
        };
        Ok(Study {
            problem,
            reduce,
            space,
            environment,
            seed,
            candidates,
            linearize,
            invasion: self.invasion()?,
            glossary,
            defaulted: starts.defaulted,
        })
    }
}
