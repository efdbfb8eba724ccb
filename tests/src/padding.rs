//! Makes one function of a program large enough to be cut out, without changing what it does.
//!
//! ```text
//! \x -> x + 1        \x -> let padding = \_ -> x x (x x) .. in x + 1
//! ```
//!
//! The padding is never used, so the first passes drop it and the later ones take no longer. It
//! mentions the parameter, since otherwise it would be closed, and be cut out in place of the
//! function.

use fastrand::Rng;

use crate::program::{Name, Program, Term, apply};

/// A full tree of this depth has just under 2^18 nodes. With the function around it, that is the
/// least size of a definition that the compiler cuts.
const DEPTH: u32 = 17;

/// The program with one of its closed inner functions padded, if it has any.
pub fn padded(program: &Program, random: &mut Rng) -> Option<Program> {
    let mut program = program.clone();
    let mut bodies = Vec::new();
    for (_, value) in &mut program.0 {
        closed_functions(value, false, &mut Vec::new(), &mut bodies);
    }
    let (parameter, body) = random.choice(bodies)?;
    let padding = Term::Lam(vec!["_"], full_tree(parameter, DEPTH).into());
    let definitions = vec![("padding", padding)];
    *body = Term::Let { is_recursive: false, definitions, body: body.clone().into() };
    Some(program)
}

fn full_tree(leaf: Name, depth: u32) -> Term {
    match depth {
        0 => Term::Var(leaf),
        _ => apply(full_tree(leaf, depth - 1), [full_tree(leaf, depth - 1)]),
    }
}

/// Finds the outermost functions that mention none of the `locals`: a parameter and the body of
/// each. The whole of a definition or of a lambda's body is no function of its own.
fn closed_functions<'t>(
    term: &'t mut Term,
    is_own: bool,
    locals: &mut Vec<Name>,
    found: &mut Vec<(Name, &'t mut Term)>,
) {
    let outer = locals.len();
    let is_closed = is_own && matches!(term, Term::Lam(..)) && !mentions_any(term, locals);
    let mut parts: Vec<&mut Term> = Vec::new();
    match term {
        Term::Integer(_) | Term::Pack(..) | Term::Var(_) => {}
        Term::Lam(parameters, body) => {
            if is_closed {
                found.push((parameters[0], body));
            } else {
                locals.extend(parameters.iter());
                closed_functions(body, false, locals, found);
            }
        }
        Term::App(function, argument) => parts.extend([&mut **function, &mut **argument]),
        Term::Binary(_, operands) => parts.extend(operands.iter_mut()),
        Term::If(operands) => parts.extend(operands.iter_mut()),
        Term::Let { definitions, body, .. } => {
            locals.extend(definitions.iter().map(|&(name, _)| name));
            parts.extend(definitions.iter_mut().map(|(_, value)| value));
            parts.push(body);
        }
        Term::Case(subject, alternatives) => {
            locals.extend(alternatives.iter().flat_map(|each| &each.fields));
            parts.push(subject);
            parts.extend(alternatives.iter_mut().map(|each| &mut each.body));
        }
    }
    for part in parts {
        closed_functions(part, true, locals, found);
    }
    locals.truncate(outer);
}

/// This ignores shadowing, and so only misses some closed functions.
fn mentions_any(term: &Term, names: &[Name]) -> bool {
    let text = term.to_string();
    text.split(|it: char| !it.is_alphanumeric()).any(|word| names.contains(&word))
}
