//! What a host chooses about rewriting, and what the rules may rely on.

use nanolift_ir::Name;

use super::rule::Rule;

/// The limits of equality saturation, and the host's own rules. Reaching a limit only leaves
/// equalities unfound.
///
/// The e-graph is egg's, which reports each iteration through the `log` crate, at the level
/// `info` and with the target `egg::egraph`. A filter such as `RUST_LOG=info,egg=warn` hides that.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rewriting {
    /// How often the rules are tried on one e-graph; 8.
    pub iterations: usize,
    /// How many e-nodes the rules may add to one e-graph; 1,000,000.
    pub nodes: usize,
    /// Rules for the host's pure externs.
    pub rules: Vec<Rule>,
}

impl Default for Rewriting {
    fn default() -> Self {
        Rewriting { iterations: 8, nodes: 1_000_000, rules: Vec::new() }
    }
}

impl Rewriting {
    /// These limits and rules, and one more rule.
    pub fn with_rule(mut self, rule: Rule) -> Self {
        self.rules.push(rule);
        self
    }
}

/// What the rules may rely on.
pub struct RewriteContext<'a> {
    /// The limits and the host's rules.
    pub rewriting: &'a Rewriting,
    /// Whether the program is call by value.
    pub strict: bool,
    /// No larger integer is folded.
    pub integer_bits: u64,
    /// The arity of the pure extern of this name.
    pub pure_extern: &'a dyn Fn(&Name) -> Option<u32>,
    /// Whether anything will float.
    pub floats: bool,
}
