//! Effect-safe let-insertion: the trivialization operator `#` of Yang's vPCF².

use std::any::type_name;
use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use crate::code::Code;
use crate::error::At;
use crate::node::{self, Ref, Statement, Variable, fresh_id, type_info};

/// A block of the statements that `body` adds, in that order, ending in the code that it returns.
///
/// Each statement runs exactly once, whether or not its value is used.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let code = stage!(next<|read: fn() -> u8| prev<block(|b| {
///     let (high, low) = (b.bind(next<read()>), b.bind(next<read()>));
///     next<[prev<low>, prev<high>]>
/// })>>);
/// assert!(code.to_source()?.contains("[t_1, t]"));
/// # Ok::<(), Error>(())
/// ```
pub fn block<T>(body: impl FnOnce(&Block) -> Code<T>) -> Code<T> {
    let block = Block { statements: RefCell::default() };
    let tail = body(&block);
    let statements = block.statements.into_inner();
    if statements.is_empty() {
        return tail;
    }
    Code::new(Ref::block(node::Block { statements, tail: Some(tail.node) }, type_name::<T>()))
}

/// The statements of a [`block`] so far.
pub struct Block {
    statements: RefCell<Vec<Statement>>,
}

impl Block {
    /// Adds `let t = code;` and returns the variable.
    #[track_caller]
    pub fn bind<T>(&self, code: Code<T>) -> Code<T> {
        self.declare(code, false)
    }

    /// Adds `let mut t = code;` and returns the variable, which can be assigned through a splice.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let code = block(|b| {
    ///     let total = b.bind_mut(lift(0u32).named("total"));
    ///     b.push(stage!(next<prev<total> += 2>));
    ///     total
    /// });
    /// assert_eq!(code.to_source()?, "{\n    let mut total = 0u32;\n    total += 2;\n    total\n}");
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn bind_mut<T>(&self, code: Code<T>) -> Code<T> {
        self.declare(code, true)
    }

    /// Adds `statement;`.
    pub fn push(&self, statement: Code<()>) {
        self.statements.borrow_mut().push(Statement::Do(statement.node));
    }

    #[track_caller]
    fn declare<T>(&self, code: Code<T>, mutable: bool) -> Code<T> {
        let (ty, at) = (type_info::<T>(), At::caller());
        let variable = Arc::new(Variable { id: fresh_id(), name: code.name, mutable, ty, at });
        self.statements.borrow_mut().push(Statement::Let(variable.clone(), code.node));
        Code::new(Ref::variable(variable))
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Block").finish_non_exhaustive()
    }
}
