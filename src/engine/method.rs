//! The one place that chooses how right-linear rules are evaluated.
//!
//! Shared tails come first, where they are asked for or a sample says that they pay. Rules that
//! define a function then go through lanes, or one state at a time if a sample says that this is
//! quicker. Rules with choices are explored. Semi-naive evaluation takes any rules, on any engine,
//! and alone takes those that make calls.

use std::ops::Range;

use super::local::{Backend, Executable, Lanes, SharedTails, beats_lanes, may_beat_lanes};
use super::{Engine, HandOver, Method, Settings};
use crate::base::diagnostic::Result;
use crate::base::hint::Hint;
use crate::rules::{Linear, Space};

/// Rules in the forms that the methods take.
#[derive(Clone, Copy)]
pub(super) struct Forms<'a> {
    /// With their branches, for a machine.
    pub original: &'a Linear,
    pub fused: &'a Linear,
}

impl Settings {
    /// The method for states that are listed. Symbolic evaluation lists some too, as `Auto` would.
    pub fn listing_method(&self) -> Method {
        if self.method == Method::Symbolic { Method::Auto } else { self.method }
    }

    /// Refuses symbolic evaluation of `what`, if that was asked for.
    pub fn refuse_symbolic(&self, what: &str) -> Result<()> {
        if self.method != Method::Symbolic {
            return Ok(());
        }
        let reason = format!("the states must be listed for {what}");
        Err(self.method.refusal(&reason).hint(Hint::AvoidSymbolic).into())
    }

    /// Refuses a method that was asked for, if it suits these rules on no space.
    pub(super) fn check_method(&self, forms: Forms) -> Result<()> {
        self.check_isa()?;
        self.engine.check_method(self.method)?;
        let rules = match self.method {
            Method::Auto | Method::SemiNaive | Method::Symbolic => return Ok(()),
            Method::Lanes | Method::Shared => forms.fused,
            Method::Scalar | Method::Explore => forms.original,
        };
        if let Some(call) = rules.first_call() {
            let error = self.method.refusal("the program calls a recursive procedure");
            return Err(error.at(call.origin).hint(Hint::UseSemiNaive).into());
        }
        if let Method::Lanes | Method::Scalar = self.method
            && let Some(choice) = rules.points.iter().find(|point| point.definition.is_choice())
        {
            let error = self.method.refusal("a state may have several runs");
            return Err(error.at(choice.origin).hint(Hint::UseSemiNaive).into());
        }
        Ok(())
    }

    /// For rules that are not right-linear: refuses any other method, with the `reason`.
    pub fn require_semi_naive(&self, reason: &str) -> Result<()> {
        match self.method {
            Method::Auto | Method::SemiNaive => Ok(()),
            _ => Err(self.method.refusal(reason).into()),
        }
    }

    /// Shared tails, if they are to be tried on `space`.
    pub(super) fn shared_tails<'a>(
        &self,
        rules: &'a Linear,
        space: &'a Space,
    ) -> Result<Option<SharedTails<'a>>> {
        let prepare = || SharedTails::new(rules, space, Backend::of(self));
        match self.listing_method() {
            Method::Shared => Ok(Some(prepare().map_err(|reason| Method::Shared.refusal(reason))?)),
            Method::Auto if self.may_share_tails && self.engine.has_method(Method::Shared) => {
                match prepare() {
                    Ok(shared) if shared.pays(self)? => Ok(Some(shared)),
                    _ => Ok(None),
                }
            }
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

    /// The method for `states` of `space` that share no tails.
    pub(super) fn choose<'a>(
        &self,
        forms: Forms,
        executable: impl FnOnce() -> &'a Executable,
        space: &Space,
        states: Range<u64>,
    ) -> Method {
        let Forms { original, fused } = forms;
        let suits_machine = original.first_call().is_none();
        match self.listing_method() {
            Method::Auto | Method::Shared if self.engine.has_method(Method::Lanes) => {}
            Method::Auto | Method::Shared => return Method::SemiNaive,
            asked => return asked,
        }
        if !fused.is_function() || !fused.procedures.is_empty() {
            return if suits_machine { Method::Explore } else { Method::SemiNaive };
        }
        let lanes = || Lanes::states_per_vector(fused, space, self.isa);
        let is_scalar = suits_machine
            && original.is_function()
            && may_beat_lanes(original, &states)
            && beats_lanes(original, executable(), space, states, lanes());
        if is_scalar { Method::Scalar } else { Method::Lanes }
    }

    /// Whether the states that `rules` reach are to be explored. If not, they are found bottom-up.
    pub(super) fn explores(&self, rules: &Linear) -> Result<bool> {
        if let Method::Lanes | Method::Shared | Method::Scalar = self.method {
            return Err(self.method.refusal("reachable states must be remembered").into());
        }
        self.check_method(Forms { original: rules, fused: rules })?;
        let may_explore =
            self.method != Method::SemiNaive && self.engine.has_method(Method::Explore);
        Ok(may_explore && rules.first_call().is_none())
    }

    /// Every method but semi-naive evaluation is one of `local`, whichever engine was asked for.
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
    pub fn for_one_state(&self) -> Settings {
        Settings { may_share_tails: false, ..self.for_listed_states() }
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
