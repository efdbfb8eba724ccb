//! What the fuzz targets do with their bytes. Each panics if the compiler misbehaves.

use fastrand::Rng;
use nanolift::ir::stages::{closures, source};
use nanolift::ir::{Language, Pipeline, Tree};
use nanolift::{
    Alternative, Binder, Builtin, Compiler, Constant, Diagnostic, Expr, Listing, Operator, Options,
    RunError, RunOptions, Stage, Term, TermBuilder,
};

use crate::differential::random_options;

/// The input's length picks the options, so that any file is a useful seed.
fn compiler_for(data: &[u8]) -> Compiler {
    let mut options = random_options(&mut Rng::with_seed(data.len() as u64));
    options.open = data.len().is_multiple_of(2);
    (options.limits.heap_bytes, options.limits.integer_bits) = (1 << 24, 1 << 12);
    let mut compiler = Compiler::new();
    compiler.set_pipeline(Pipeline::new().verified());
    compiler.set_options(options);
    compiler
}

/// The lines printed, if the run ends well; `Err(true)` if it fails of itself.
fn outcome(listing: &Listing<'_>, options: &Options) -> Result<String, bool> {
    let mut printed = Vec::new();
    let error = listing.run(&RunOptions::default().with_fuel(2000), &mut printed).error;
    let printed = String::from_utf8(printed).expect("the output is text");
    match error {
        None if options.strict => Ok(printed),
        None => Ok(printed.lines().last().unwrap_or_default().to_owned()),
        Some(RunError::Fault(fault)) => Err(!fault.to_string().contains("over the limit")),
        Some(_) => Err(false),
    }
}

fn exercise(compiler: &Compiler) {
    let (program, options) = (compiler.program(), compiler.options());
    let (output, mut json) = (program.output(), Vec::new());
    let diagnostics = output.diagnostics();
    assert_eq!(diagnostics, program.diagnostics(), "a pass went wrong");
    assert!(
        diagnostics
            .iter()
            .take(5)
            .all(|each| !each.to_string().contains(|c: char| c.is_control() && c != '\n'))
    );
    output.write_json(&mut json).expect("a vector takes all");
    for definition in program.definitions().take(3) {
        drop(definition.explain());
        assert!(definition.root().is_none_or(|root| root.free_variables().is_empty()));
    }
    if diagnostics.iter().any(Diagnostic::is_error) {
        return;
    }
    let (before, after) =
        (outcome(&program.stage(Stage::Resolve), options), outcome(&output, options));
    assert!(
        before == after || before == Err(false) || after == Err(false),
        "{before:?} became {after:?}"
    );

    let has_closures = output.trees::<closures::Language>().next().is_some();
    for text in [json].into_iter().chain((!has_closures).then(|| output.to_string().into_bytes())) {
        let mut again = Compiler::new();
        again.set_file("again", text);
        assert_eq!(again.program().diagnostics(), [], "the output does not read back");
    }
}

pub fn file(path: &str, data: &[u8]) {
    let mut compiler = compiler_for(data);
    compiler.set_file(path, data);
    exercise(&compiler);
}

fn round_trip<L: Language>(text: &str) -> Option<Tree<L>> {
    let tree: Tree<L> = text.parse().ok()?;
    for printed in [tree.to_string(), format!("{:#}", tree.renamed())] {
        assert!(printed.parse::<Tree<L>>().expect("what is printed reads back").alpha_eq(&tree));
    }
    Some(tree)
}

pub fn s_expression(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    round_trip::<closures::Language>(&text);
    if let Some(tree) = round_trip::<source::Language>(&text) {
        let mut compiler = compiler_for(data);
        compiler.define("main", Term::from_source(&tree));
        exercise(&compiler);
    }
}

const NAMES: [&str; 12] =
    ["x", "y", "f", "main", "f$x", "K", "Cons", "if", "trace", "_", "", "in -- \n"];

struct Script<'a> {
    bytes: std::slice::Iter<'a, u8>,
    build: TermBuilder,
    stack: Vec<Expr>,
}

impl Script<'_> {
    fn byte(&mut self) -> usize {
        self.bytes.next().map_or(0, |&byte| byte.into())
    }

    fn name(&mut self) -> &'static str {
        NAMES[self.byte() % NAMES.len()]
    }

    fn part(&mut self) -> Expr {
        self.stack.pop().unwrap_or_else(|| self.build.constant(0, 1))
    }

    fn several<T>(&mut self, make: impl Fn(&mut Self) -> T) -> Vec<T> {
        (0..(self.byte() + 1) % 4).map(|_| make(self)).collect()
    }

    fn binder(&mut self) -> Binder {
        Binder::new(self.byte() as u64, self.name())
    }

    fn expression(&mut self, choice: usize) -> Expr {
        let (id, detail) = (choice as u64, self.byte());
        match choice % 12 {
            0 | 1 => self.build.var(id, NAMES[detail % NAMES.len()]),
            2 => {
                let constants = [
                    Constant::Integer(detail as i64 - 100),
                    Constant::Pack { tag: detail as u32 % 3, arity: detail as u32 / 64 },
                    Constant::Builtin(Builtin::ALL[detail % Builtin::ALL.len()]),
                    Constant::Operator(Operator::ALL[detail % Operator::ALL.len()]),
                    Constant::opaque(NAMES[detail % NAMES.len()]),
                ];
                self.build.constant(id, constants[choice / 12 % constants.len()].clone())
            }
            3 | 4 => {
                let (function, arguments) = (self.part(), self.several(Self::part));
                self.build.apply(id, function, arguments)
            }
            5 => {
                let (left, right) = (self.part(), self.part());
                self.build.binary(id, Operator::ALL[detail % Operator::ALL.len()], left, right)
            }
            6 => {
                let (condition, then, otherwise) = (self.part(), self.part(), self.part());
                self.build.if_then_else(id, condition, then, otherwise)
            }
            7 => {
                let (parameters, body) = (self.several(Self::binder), self.part());
                self.build.lambda(id, parameters, body)
            }
            8 | 9 => {
                let (definitions, body) =
                    (self.several(|this| (this.binder(), this.part())), self.part());
                if choice % 12 == 8 {
                    self.build.let_in(id, definitions, body)
                } else {
                    self.build.letrec_in(id, definitions, body)
                }
            }
            10 => {
                let alternatives = self.several(|this| match this.byte() % 4 {
                    3 => Alternative::otherwise(this.part()),
                    tag => Alternative::new(tag as u32, this.several(Self::binder), this.part()),
                });
                let subject = self.part();
                self.build.case(id, subject, alternatives)
            }
            _ => {
                let hinted = self.part();
                self.build.nofloat(id, hinted)
            }
        }
    }
}

/// Each byte is a call of the builder or an edit. Parts that are left on the stack when a term
/// is finished then belong to another builder.
pub fn builder_calls(data: &[u8]) {
    let mut compiler = compiler_for(data);
    let mut script = Script { bytes: data.iter(), build: TermBuilder::new(), stack: Vec::new() };
    while let Some(&choice) = script.bytes.next() {
        match choice {
            252 => drop(compiler.remove(script.name())),
            253 => compiler.declare_pure_extern(script.name(), script.byte() as u32 % 3),
            254 => drop(compiler.changes()),
            255 => {
                let root = script.part();
                compiler.define(script.name(), std::mem::take(&mut script.build).finish(0, root));
            }
            _ => {
                let built = script.expression(choice.into());
                script.stack.push(built);
            }
        }
    }
    let root = script.part();
    compiler.define("main", script.build.finish(0, root));
    exercise(&compiler);
}
