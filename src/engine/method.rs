//! The one place that chooses how right-linear rules are evaluated.
//!
//! Shared tails come first, where they are asked for or a sample says that they pay. Then come
//! lanes, if the rules define a function and make no calls. Semi-naive evaluation takes any rules,
//! on any engine.

use super::local::{Backend, SharedTails};
use super::{Engine, HandOver, Method, Settings};
use crate::base::diagnostic::Result;
use crate::base::hint::Hint;
use crate::rules::{Linear, Space};

impl Settings {
    /// Refuses a method that was asked for, if it suits these rules on no space.
    pub(super) fn check_method(&self, rules: &Linear) -> Result<()> {
        self.check_isa()?;
        self.engine.check_method(self.method)?;
        if let (Method::Lanes | Method::Shared, Some(call)) = (self.method, rules.first_call()) {
            let error = self.method.refusal("the program calls a recursive procedure");
            return Err(error.at(call.origin).hint(Hint::UseSemiNaive).into());
        }
        if self.method == Method::Lanes
            && let Some(choice) = rules.points.iter().find(|point| point.definition.is_choice())
        {
            let error = Method::Lanes.refusal("a state may have several runs");
            return Err(error.at(choice.origin).hint(Hint::UseSemiNaive).into());
        }
        Ok(())
    }

    /// For rules that are not right-linear: refuses any other method, with the `reason`.
    pub fn require_semi_naive(&self, reason: &str) -> Result<()> {
        match self.method {
            Method::Auto | Method::SemiNaive => Ok(()),
            Method::Lanes | Method::Shared => Err(self.method.refusal(reason).into()),
        }
    }

    /// Shared tails, if they are to be tried on `space`.
    pub(super) fn shared_tails<'a>(
        &self,
        rules: &'a Linear,
        space: &'a Space,
    ) -> Result<Option<SharedTails<'a>>> {
        let prepare = || SharedTails::new(rules, space, Backend::of(self));
        match self.method {
            Method::Shared => Ok(Some(prepare().map_err(|reason| Method::Shared.refusal(reason))?)),
            Method::Auto if self.engine.has_method(Method::Shared) => match prepare() {
                Ok(shared) if shared.pays(self)? => Ok(Some(shared)),
                _ => Ok(None),
            },
            _ => Ok(None),
        }
    }

    /// Shared tails were tried, and gave no table. Only `Auto` may go on to another method.
    pub(super) fn give_up_shared_tails(&self) -> Result<()> {
        if self.method != Method::Shared {
            return Ok(());
        }
        let reason =
            "its table passes the limit on memory, or a run with choices leaves the ranges";
        Err(Method::Shared.refusal(reason).into())
    }

    /// Whether states that share no tails go through lanes, and not semi-naive evaluation. A lane
    /// follows one run, which is all that a function has from each state.
    pub(super) fn uses_lanes(&self, rules: &Linear) -> bool {
        self.method != Method::SemiNaive
            && self.engine.has_method(Method::Lanes)
            && rules.is_function()
            && rules.procedures.is_empty()
    }

    /// Lanes and shared tails are methods of `local`, whichever engine was asked for.
    pub(super) fn record_tuned_method(&self) {
        if self.engine != Engine::Local {
            self.hand_overs.record(HandOver::NoJoins);
        }
    }

    /// For states that are listed and not ranged, which cannot share tails.
    pub fn for_listed_states(&self) -> Settings {
        let method = match self.method {
            Method::Shared => Method::Auto,
            method => method,
        };
        Settings { method, ..self.clone() }
    }

    /// For one state of a large space, all of which a table of shared tails would cover.
    pub fn for_one_state(&self, rules: &Linear) -> Settings {
        let method = if self.uses_lanes(rules) { Method::Lanes } else { Method::SemiNaive };
        Settings { method, ..self.clone() }
    }

    /// For one process of several that split the initial states. None needs the rows of another, so
    /// each takes the quickest engine unless a dataflow is asked for.
    pub fn for_own_states(self) -> Settings {
        if self.method == Method::SemiNaive {
            return self;
        }
        self.hand_overs.record(HandOver::OwnStates);
        Settings { engine: Engine::Local, ..self }
    }
}
