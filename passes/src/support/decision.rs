//! What the passes decided, and why.

use nanolift_ir::{Name, Origin, spelled_enum};
use rustc_hash::FxHashMap;

// nanolift-plan has a `Reason` too. Both were released, with the words and the variants of their
// own users, so they cannot become one.
spelled_enum! {
    /// Why a pass did something, or did not.
    #[non_exhaustive]
    pub enum Reason {
        /// It does not depend on the lambda that is related, and left it.
        Floated = "floated",
        /// It is closed, and became a supercombinator of its own.
        FloatedToTop = "floated-to-top",
        /// An equal expression, which is related, had floated to the same place.
        Merged = "merged",
        /// It stays, because evaluating it is no work.
        NoRedex = "no-redex",
        /// It stays, because under call by value it may have an effect, fail or not end.
        MayAct = "may-act",
        /// It stays inside a `nofloat`.
        NoFloat = "nofloat",
        /// It stays, because the related lambda is promised to run at most once.
        OneShot = "one-shot",
        /// It stays, because the related lambda is a partial application that is never shared.
        NeverShared = "never-shared",
        /// It stays, because the options keep work from the top level.
        KeptFromTop = "kept-from-top",
        /// It stays, because its value may be large, and would live as long as the lambda.
        MayBeLarge = "may-be-large",
        /// It stays, because it needs a definition that stays.
        Tied = "tied",
        /// It stays, because it is in a branch that the related lambda may never take.
        ColdBranch = "cold-branch",
        /// It stays, because under call by value the lambda is not sure to be called twice.
        MayNotRepeat = "may-not-repeat",
        /// It stays, because it is too little work to split a function for.
        WouldSplit = "would-split",
        /// It moved into the related branch or one-shot lambda, which alone uses it.
        FloatedIn = "floated-in",
        /// It had floated, is used once, and replaced that use.
        Inlined = "inlined",
        /// It only renamed another variable, and is gone.
        Alias = "alias",
        /// It only called another supercombinator, and is gone.
        Forwarder = "forwarder",
        /// It was split, and has a second supercombinator for calls that have all its arguments
        /// from the related parameter on.
        WholeEntry = "whole-entry",
        /// It became a supercombinator, with the related variables as added parameters.
        Lifted = "lifted",
        /// It became a closure over the related variables.
        Converted = "converted",
        /// It is not lifted, because a thunk would lose its sharing.
        Thunk = "thunk",
        /// It is not lifted, because it is used other than in a saturated call.
        UsedAsValue = "used-as-value",
        /// It is not lifted, because it would take more arguments than the limit.
        TooManyArguments = "too-many-arguments",
        /// No pass gives this reason: a call stays direct when its environment is a parameter.
        CallBecomesUnknown = "call-becomes-unknown",
        /// It is not lifted, because other closures would grow by more than its own size.
        ClosuresGrow = "closures-grow",
    }
}

impl Reason {
    /// What one of nanolift-plan's reasons against floating or lifting is called here.
    pub(crate) fn of(reason: nanolift_plan::Reason) -> Self {
        use nanolift_plan::Reason as Why;
        match reason {
            Why::MayAct => Reason::MayAct,
            Why::Hinted => Reason::NoFloat,
            // Core states no size for a call, so one that may come back counts as large first.
            Why::MayBeLarge | Why::TailCall => Reason::MayBeLarge,
            Why::Tied => Reason::Tied,
            Why::ColdBranch => Reason::ColdBranch,
            Why::MayNotRepeat => Reason::MayNotRepeat,
            Why::WouldSplit => Reason::WouldSplit,
            Why::OneShot => Reason::OneShot,
            Why::NoConstants => Reason::KeptFromTop,
            Why::UsedAsValue => Reason::UsedAsValue,
            Why::TooManyArguments => Reason::TooManyArguments,
            Why::ClosuresGrow => Reason::ClosuresGrow,
            _ => Reason::NoRedex,
        }
    }
}

/// One decision about one expression or binder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// What it is about.
    pub origin: Origin,
    /// What was decided.
    pub reason: Reason,
    /// The binding or supercombinator that came of it.
    pub name: Option<Name>,
    /// The binders or expressions that the [`Reason`] calls related.
    pub related: Vec<Origin>,
    /// For a float that [`Laziness::Safe`](crate::Laziness::Safe) would not make, its reason.
    pub refused_if_safe: Option<Reason>,
}

/// Collects decisions, if anyone asked for them.
#[derive(Debug, Default)]
pub struct Log {
    decisions: Option<Vec<Decision>>,
    /// The floats to come that safe floating would refuse.
    pub(crate) refusals: FxHashMap<Origin, Reason>,
}

impl Log {
    /// A log that keeps what it is told. The default one does not.
    pub fn recording() -> Self {
        Log { decisions: Some(Vec::new()), ..Log::default() }
    }

    /// The decisions, in the order in which they were made.
    pub fn into_decisions(self) -> Vec<Decision> {
        self.decisions.unwrap_or_default()
    }

    pub(crate) fn is_recording(&self) -> bool {
        self.decisions.is_some()
    }

    #[inline]
    pub(crate) fn record(
        &mut self,
        origin: Origin,
        reason: Reason,
        name: Option<&Name>,
        related: impl IntoIterator<Item = Origin>,
    ) {
        if let Some(decisions) = &mut self.decisions {
            let related = related.into_iter().collect();
            let is_float = matches!(reason, Reason::Floated | Reason::FloatedToTop);
            let refused_if_safe = self.refusals.get(&origin).copied().filter(|_| is_float);
            decisions.push(Decision {
                origin,
                reason,
                name: name.cloned(),
                related,
                refused_if_safe,
            });
        }
    }
}
