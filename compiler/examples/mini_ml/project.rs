//! An ML program that is edited, and its C, which is kept up to date a function at a time.

use std::collections::{BTreeMap, BTreeSet};

use nanolift::{Changes, Compiler, Name, Options, Output};

use crate::emit::{Function, emit};
use crate::error::{Error, Result};
use crate::externs::EXTERNS;
use crate::infer::infer;
use crate::lower::lower;
use crate::parser::parse;
use crate::signature::{Signature, Signatures};
use crate::syntax::{Constructor, NodeId, Program};

const RUNTIME: &str = include_str!("runtime.h");
const ENTRY: &str = "int main(void) {\n    extern_print(ml_main());\n    return 0;\n}\n";

/// What an edit did to the C. Each list is sorted.
#[derive(Debug, Default)]
pub struct Update {
    /// The functions that [`Compiler::changes`] lists as added or changed.
    pub regenerated: Vec<Name>,
    /// Those with the same code as before, whose own signature or a callee's is not the same.
    /// nanolift knows no types, so it cannot list them.
    pub retyped: Vec<Name>,
    pub removed: Vec<Name>,
}

pub struct Project {
    compiler: Compiler,
    defined: BTreeSet<String>,
    signatures: Signatures,
    functions: BTreeMap<Name, Function>,
}

impl Project {
    pub fn new() -> Self {
        let (mut compiler, mut options) = (Compiler::new(), Options::default());
        options.strict = true;
        compiler.set_options(options);
        for each in &EXTERNS {
            if each.is_pure {
                compiler.declare_pure_extern(each.name, 1);
            } else {
                compiler.declare_extern(each.name, 1);
            }
        }
        let (defined, signatures, functions) = Default::default();
        Project { compiler, defined, signatures, functions }
    }

    /// Replaces the program. After an error in `source`, the C is still the last good program's.
    pub fn edit(&mut self, source: &str) -> Result<Update> {
        let program = parse(source)?;
        let typing = infer(&program)?;
        self.define(&program)?;

        let Changes { added, changed, removed, .. } = self.compiler.changes();
        let listed = BTreeSet::from_iter(added.into_iter().chain(changed));
        self.functions.retain(|name, _| removed.binary_search(name).is_err());

        let output = self.compiler.compile();
        let externs = EXTERNS.iter().map(|each| (each.name.into(), Signature::of_extern(each)));
        self.signatures = externs.collect();
        for combinator in output.supercombinators() {
            self.signatures.insert(combinator.name().clone(), Signature::of(combinator, &typing)?);
        }

        let holds = |(name, assumed)| self.signatures.get(name) == Some(assumed);
        let retyped = self.functions.iter().filter(|(name, function)| {
            !listed.contains(*name) && !function.assumed.iter().all(holds)
        });
        let retyped = Vec::from_iter(retyped.map(|(name, _)| name.clone()));
        for combinator in output.supercombinators() {
            let name = combinator.name();
            if listed.contains(name) || retyped.binary_search(name).is_ok() {
                self.functions.insert(name.clone(), emit(combinator, &self.signatures)?);
            }
        }
        Ok(Update { regenerated: listed.into_iter().collect(), retyped, removed })
    }

    /// Hands over every definition. nanolift sees which are the same, even if their ids moved.
    fn define(&mut self, program: &Program) -> Result<()> {
        let mut gone = std::mem::take(&mut self.defined);
        for (name, term) in lower(program) {
            gone.remove(name);
            self.defined.insert(name.to_owned());
            self.compiler.define(name, term);
        }
        for name in gone {
            self.compiler.remove(&name);
        }
        let diagnostics = self.compiler.compile().diagnostics();
        let Some(error) = diagnostics.into_iter().find(|each| each.is_error()) else {
            return Ok(());
        };
        let node = error.location.and_then(|location| location.host_id());
        Err(Error::at(node.map_or(0, |id| program.offsets[id as NodeId]), error.message))
    }

    pub fn output(&self) -> Output<'_> {
        self.compiler.program().output()
    }

    pub fn function(&self, name: &Name) -> Option<&str> {
        self.functions.get(name).map(|function| function.text.as_str())
    }

    /// The whole program, as one C file.
    pub fn c_source(&self) -> String {
        let constructors = Constructor::ALL.map(Signature::of_constructor);
        let signatures = constructors.iter().chain(self.signatures.values());
        let declarations = String::from_iter(signatures.map(Signature::declaration));
        let mut parts = vec![RUNTIME, &declarations];
        parts.extend(self.functions.values().map(|function| function.text.as_str()));
        parts.push(ENTRY);
        parts.join("\n")
    }
}
