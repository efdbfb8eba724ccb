//! A language of one's own on nanolift's framework: read from an S-expression, lowered by short
//! passes, lifted and run. It prints each stage.

mod languages;
mod passes;

use std::error::Error;

use languages::scheme;
use nanolift::ir::{Halt, Pipeline, free_variables};
use nanolift::{Compiler, Options, Term};

const PROGRAM: &str = include_str!("program.scm");

fn main() -> Result<(), Box<dyn Error>> {
    let program: scheme::Tree = PROGRAM.parse()?;
    println!("== read\n{program:#}\n\n== free variables of each vector type");
    for [terms, types] in free_in_vector_types(&program) {
        println!("terms {terms:?}, types {types:?}\n");
    }
    let pipeline =
        Pipeline::new().verified().traced(|pass, tree| println!("== {pass}\n{tree:#}\n"));
    let mut compiler = compile(&pipeline, &program)?;
    let value = compiler.compile().evaluate()?;
    let main = compiler.program().definition("main").ok_or("`main` is not defined")?;
    print!("== lifted\n{}\n== value\n{value}", main.output());
    Ok(())
}

fn compile(pipeline: &Pipeline, program: &scheme::Tree) -> Result<Compiler, Halt> {
    let (mut compiler, mut options) = (Compiler::new(), Options::default());
    // A check must run even where its value is never used.
    options.strict = true;
    compiler.set_options(options);
    compiler.set_file("runtime.core", include_str!("runtime.core"));
    compiler.define("main", Term::from_source(&passes::lower(pipeline, program)?));
    Ok(compiler)
}

/// For each vector type, its free term variables and its free type variables.
fn free_in_vector_types(program: &scheme::Tree) -> Vec<[Vec<&str>; 2]> {
    let names = |id, namespace| {
        let free = free_variables::list_in(program, id, namespace);
        free.into_iter().map(|var| program.vars().name(var).as_str()).collect()
    };
    let vectors = program.nodes().filter(|(_, node)| matches!(node, scheme::Type::VectorOf(..)));
    vectors.map(|(id, _)| [names(id, "term"), names(id, "types")]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(text: &str) -> Result<String, Box<dyn Error>> {
        Ok(compile(&Pipeline::new().verified(), &text.parse()?)?.compile().evaluate()?)
    }

    #[test]
    fn the_program_is_lifted_and_runs() {
        let mut compiler = compile(&Pipeline::new().verified(), &PROGRAM.parse().unwrap()).unwrap();
        let output = compiler.compile();
        assert_eq!(output.evaluate().unwrap(), "40\n");

        let go = output.supercombinators().find(|each| each.name() == "main$sum$go").unwrap();
        let added = go.parameters().into_iter().filter(|parameter| parameter.is_added);
        assert_eq!(Vec::from_iter(added.map(|parameter| parameter.name)), ["k"]);
    }

    #[test]
    fn the_terms_in_types_are_checked() {
        let too_long = PROGRAM.replace("(int 7)", "(int 7) (int 1)");
        let over_the_limit = PROGRAM.replace("(int 7)", "(int 10)");
        for faulty in [too_long, over_the_limit] {
            let error = run(&faulty).unwrap_err().to_string();
            assert!(error.contains("abort"), "{error}");
        }
    }

    #[test]
    fn each_namespace_has_its_own_free_variables() {
        assert_eq!(free_in_vector_types(&PROGRAM.parse().unwrap()), [[["n"], ["n"]]]);

        // The binders are `a` the type and `i` the term, so `a` the term and `i` the type are free.
        let tree: scheme::Tree = "(generic a (the (vector-of
                (where i (named a) (prim < (var i) (var limit)))
                (the (named i) (var a)))
            (var v)))"
            .parse()
            .unwrap();
        let free = |namespace| {
            let free = free_variables::list_in(&tree, tree.root(), namespace);
            Vec::from_iter(free.into_iter().map(|var| tree.vars().name(var).as_str()))
        };
        assert_eq!(free("term"), ["limit", "a", "v"]);
        assert_eq!(free("types"), ["i"]);
    }

    #[test]
    fn a_type_sees_only_the_parameters_before_it() {
        let error = run("(lambda [[v (vector-of (any) (var n))] [n (any)]] (var v))").unwrap_err();
        assert_eq!(error.to_string(), "after `rename`, `n` is used outside its scope");
    }

    #[test]
    fn a_local_does_not_capture_what_a_pass_calls() {
        assert_eq!(
            run("(let [[cons (int 4)]] (call (var @head) [(vector [(var cons)])]))").unwrap(),
            "4\n"
        );
    }
}
