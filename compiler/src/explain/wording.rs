//! A sentence for each reason.

use crate::Reason;

/// What a sentence mentions, each ready to be shown.
pub struct Mentions<'a> {
    /// What the decision is about.
    pub subject: &'a str,
    /// The binding or supercombinator that came of it.
    pub name: &'a str,
    /// The related binders and expressions, as a list.
    pub related: &'a str,
}

/// The sentence, and the label of each related place.
pub fn sentence(reason: Reason, mentions: &Mentions<'_>) -> (String, &'static str) {
    let Mentions { subject, name, related } = *mentions;
    let lambda = format!("the lambda that binds {related}");
    let (unneeded, captured) = ("it does not depend on this parameter", "captured");
    let stays = |why: &str| (format!("{subject} stays in {lambda}, because {why}"), unneeded);
    let unlifted = |why: &str| (format!("{subject} is not lifted, because {why}"), "");
    match reason {
        Reason::Floated => (format!("{subject} floats to just outside {lambda}"), unneeded),
        Reason::FloatedToTop if related.is_empty() => {
            (format!("{subject} is in the outermost `let`, and becomes the constant {name}"), "")
        }
        Reason::FloatedToTop => {
            (format!("{subject} floats out of {lambda} to the top level, as {name}"), unneeded)
        }
        Reason::Merged => (
            format!(
                "{subject} shares the value of an equal expression that floats to the same place"
            ),
            "this one is computed for both",
        ),
        Reason::NoRedex => stays("evaluating it is no work, so sharing it would save nothing"),
        _ if let Some(why) = against_floating(reason) => stays(why),
        Reason::MayAct => stays("under call by value it may have an effect, fail or not end"),
        Reason::NoFloat => stays("`nofloat` holds it there"),
        Reason::OneShot => stays("`oneShot` promises that this lambda is called at most once"),
        Reason::NeverShared => {
            stays("the partial application that gives this lambda is never shared")
        }
        Reason::KeptFromTop => stays("`--keep-from-top` keeps work from the top level"),
        Reason::FloatedIn => (
            format!("{subject} moves into the only branch or one-shot lambda that uses it"),
            "it moves in here",
        ),
        Reason::Inlined => {
            (format!("{subject} is used only once after floating, and replaces that use"), "")
        }
        Reason::Alias => (format!("{subject} only renames something else, and is removed"), ""),
        Reason::Forwarder => {
            (format!("{name} would only call another supercombinator, so the two become one"), "")
        }
        Reason::WholeEntry => (
            format!(
                "{subject} is split, so a call that has all its arguments from {related} on goes to {name}"
            ),
            "from this parameter on",
        ),
        Reason::Lifted if related.is_empty() => {
            (format!("{subject} is lifted to {name}, and captures nothing"), "")
        }
        Reason::Lifted => (
            format!("{subject} is lifted to {name}, and captures {related}"),
            "passed as an added parameter",
        ),
        Reason::Converted => {
            (format!("{subject} becomes a closure of {name}, and captures {related}"), captured)
        }
        Reason::Thunk => unlifted("it is no function, and its value would be computed at each use"),
        Reason::UsedAsValue => {
            unlifted("it or its group is used other than in a call with all arguments")
        }
        Reason::TooManyArguments => {
            unlifted("it or its group would take more than `--max-arguments`")
        }
        Reason::CallBecomesUnknown => {
            unlifted("a closure that it calls would become a parameter, and the call indirect")
        }
        Reason::ClosuresGrow => {
            unlifted("the closures that use it would grow by more than it saves")
        }
        _ => (format!("{subject}: {reason}"), "related"),
    }
}

/// The reasons that only safe floating and call by value have.
pub fn against_floating(reason: Reason) -> Option<&'static str> {
    Some(match reason {
        Reason::MayBeLarge => "its value may be large, and would live as long as the lambda",
        Reason::Tied => "it needs a definition that stays",
        Reason::ColdBranch => "it is in a branch that may never be taken",
        Reason::MayNotRepeat => "that lambda, or one inside it, is not sure to be called twice",
        Reason::WouldSplit => "it is too little work to split a function for",
        _ => return None,
    })
}

pub const RETAINED: &str = "a top-level constant, and may hold on to memory for the whole run";
pub const RETAINED_HELP: &str = "to compute it at each call instead, wrap the expression in `nofloat (..)`, or use `--laziness safe` or `--keep-from-top`";
pub const HELD_HELP: &str = "to compute it at each call instead, wrap the expression in `nofloat (..)`, or use `--laziness safe`";

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{Mentions, Reason, sentence};

    #[test]
    fn each_reason_has_a_sentence_of_its_own() {
        let mentions = Mentions { subject: "`e`", name: "`f$g`", related: "`x`" };
        let all = BTreeSet::from_iter(Reason::ALL.iter().map(|&why| sentence(why, &mentions).0));
        assert_eq!(all.len(), Reason::ALL.len());
        assert_eq!(all.iter().find(|text| text.starts_with("`e`:")), None);
    }
}
