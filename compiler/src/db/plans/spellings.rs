//! Whether the trees of a program agree on what their variables mean.
//!
//! # Note: a variable of a tree is no name of the program
//!
//! ```text
//! square = \x -> x * x        g = \k -> launch k
//! ```
//!
//! A `Var` of a `language!` tree is an index into that tree. The one that names `square` to the
//! planner may be `launch` in the tree of `g`, which must not get the summary of `square`. So each
//! tree says how it spells the variables that it has to do with, and nothing is known of a variable
//! unless all trees give it one spelling, and give that to no other.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::queries::Named;

/// `None` for a definition's name that its own tree does not have as a global.
pub(crate) type Spelling = Option<Arc<str>>;

#[derive(Default)]
pub(super) struct Spellings {
    /// What each definition's tree says.
    claims: FxHashMap<Named, Vec<(Named, Spelling)>>,
    /// For each variable, how many trees give it each spelling.
    of_variable: FxHashMap<Named, FxHashMap<Spelling, usize>>,
    /// For each spelling, the variables that have it.
    variables: FxHashMap<Arc<str>, Vec<Named>>,
}

impl Spellings {
    /// Replaces what a definition's tree says. Gives the variables that this may concern.
    pub fn set(&mut self, definition: Named, claims: Vec<(Named, Spelling)>) -> Vec<Named> {
        let mut concerned = Vec::new();
        for (variable, spelling) in &claims {
            if self.add(*variable, spelling) {
                concerned.extend(self.with_namesakes(*variable, spelling));
            }
        }
        for (variable, spelling) in self.claims.remove(&definition).unwrap_or_default() {
            if self.remove(variable, &spelling) {
                concerned.extend(self.with_namesakes(variable, &spelling));
            }
        }
        if !claims.is_empty() {
            self.claims.insert(definition, claims);
        }
        concerned
    }

    pub fn is_ambiguous(&self, variable: Named) -> bool {
        let Some(spellings) = self.of_variable.get(&variable) else { return false };
        let is_shared = |spelling: &Arc<str>| self.variables[spelling].len() > 1;
        spellings.len() > 1 || spellings.keys().flatten().any(is_shared)
    }

    /// Says whether no other tree spells it so.
    fn add(&mut self, variable: Named, spelling: &Spelling) -> bool {
        let count = self.of_variable.entry(variable).or_default().entry(spelling.clone());
        let count = count.or_default();
        *count += 1;
        if let (1, Some(spelling)) = (*count, spelling) {
            self.variables.entry(spelling.clone()).or_default().push(variable);
        }
        *count == 1
    }

    /// Says whether no other tree spells it so.
    fn remove(&mut self, variable: Named, spelling: &Spelling) -> bool {
        const WAS_ADDED: &str = "each claim was added";
        let spellings = self.of_variable.get_mut(&variable).expect(WAS_ADDED);
        let count = spellings.get_mut(spelling).expect(WAS_ADDED);
        *count -= 1;
        if *count > 0 {
            return false;
        }
        spellings.remove(spelling);
        if spellings.is_empty() {
            self.of_variable.remove(&variable);
        }
        if let Some(spelling) = spelling {
            let variables = self.variables.get_mut(spelling).expect(WAS_ADDED);
            variables.retain(|&other| other != variable);
            if variables.is_empty() {
                self.variables.remove(spelling);
            }
        }
        true
    }

    fn with_namesakes(&self, variable: Named, spelling: &Spelling) -> Vec<Named> {
        let namesakes = spelling.as_ref().and_then(|spelling| self.variables.get(spelling));
        namesakes.into_iter().flatten().copied().chain([variable]).collect()
    }
}
