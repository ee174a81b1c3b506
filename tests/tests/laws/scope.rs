//! What a random program may use at a point. Hiding what could conflict is what keeps it valid.

use crate::text::Text;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    /// A `let mut` number.
    Counter,
    /// A `Guard` or a borrow of one. Nothing moves it.
    Guard,
    /// A closure from a number to a number, which may change what it holds.
    Function,
    /// A variable that only hides others of its name.
    Unused,
}

#[derive(Clone)]
pub struct Variable {
    pub name: &'static str,
    pub kind: Kind,
    /// A use of it.
    pub text: Text,
}

/// What a `break` can leave.
#[derive(Clone)]
pub struct Target {
    pub label: Option<String>,
    /// A `for` or a `while` takes no value and can be continued. A labelled block takes a number.
    pub is_loop: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// The innermost is last.
    pub targets: Vec<Target>,
}

impl Scope {
    pub fn declare_as(&mut self, name: &'static str, kind: Kind, text: Text) {
        self.variables.retain(|variable| variable.name != name);
        self.variables.push(Variable { name, kind, text });
    }

    pub fn declare(&mut self, name: &'static str, kind: Kind) {
        self.declare_as(name, kind, Text::word(name));
    }

    pub fn with(&self, name: &'static str, kind: Kind) -> Scope {
        let mut scope = self.clone();
        scope.declare(name, kind);
        scope
    }

    pub fn inside(&self, target: Target) -> Scope {
        let mut scope = self.clone();
        // A loop without a label can be left only while it is the innermost.
        scope.targets.retain(|outer| outer.label.is_some());
        scope.targets.push(target);
        scope
    }

    /// The scope of the body of a closure that may capture these kinds of variable.
    pub fn closure(&self, captures: &[Kind]) -> Scope {
        let variables = self.variables.iter().filter(|variable| captures.contains(&variable.kind));
        Scope { variables: variables.cloned().collect(), targets: Vec::new() }
    }
}
