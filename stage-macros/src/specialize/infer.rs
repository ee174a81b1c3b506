//! The types that follow from what the block writes: its signatures, fields and annotations.
//!
//! An answer is a belief. Whoever acts on one writes code in which rustc confirms it, or code that is
//! right either way. Where the text does not settle a type, the answer is [`Ty::Unknown`].

use std::collections::HashMap;

use quote::ToTokens;
use syn::{BinOp, Expr, ExprMethodCall, Fields, GenericArgument, Generics, Item, Member, Pat, Stmt, Type, UnOp};

use super::facts::{last_name, listed, type_name};
use super::{methods, types};

const SLICE: &str = "[]";
const ARRAY: &str = "[;]";
const ITERATOR: &str = "impl Iterator";
/// An integer or a float whose width is not written.
const NUMBER: &str = "{number}";

#[derive(Clone, PartialEq, Default)]
pub enum Ty {
    #[default]
    Unknown,
    /// Whether it is `&mut`, and its referent.
    Ref(bool, Box<Ty>),
    Tuple(Vec<Ty>),
    Named(String, Vec<Ty>),
}

fn named(name: &str, arguments: impl IntoIterator<Item = Ty>) -> Ty {
    Ty::Named(name.to_owned(), arguments.into_iter().collect())
}

impl Ty {
    pub fn name(&self) -> &str {
        if let Ty::Named(name, _) = self { name } else { "" }
    }

    pub fn argument(&self, index: usize) -> Ty {
        match self {
            Ty::Named(_, parts) | Ty::Tuple(parts) => parts.get(index).cloned().unwrap_or_default(),
            _ => Ty::Unknown,
        }
    }

    fn borrowed(self, mutable: bool) -> Ty {
        Ty::Ref(mutable, Box::new(self))
    }

    fn pointee(&self) -> Option<&Ty> {
        match self {
            Ty::Ref(_, ty) => Some(ty),
            Ty::Named(name, parts) if listed("Box Rc Arc", name) => parts.first(),
            _ => None,
        }
    }

    /// What a field or a method is looked up on: `Rule` for `&Box<Rule>`.
    pub fn base(&self) -> &Ty {
        self.pointee().map_or(self, Ty::base)
    }

    pub fn is_scalar(&self) -> bool {
        self.name() == NUMBER || listed(types::SCALARS, self.name())
    }

    /// What `?` passes on from it.
    pub fn error(&self) -> Option<Ty> {
        match self.name() {
            "Option" => Some(Ty::Tuple(Vec::new())),
            "Result" => Some(self.argument(1)).filter(|error| !error.is_open()),
            _ => None,
        }
    }

    pub fn is_surely_sized(&self) -> bool {
        *self != Ty::Unknown && !self.name().starts_with("dyn ") && !listed("[] str Path OsStr CStr", self.name())
    }

    /// Whether `test` holds of it, or of a type within it.
    pub fn any(&self, test: &dyn Fn(&Ty) -> bool) -> bool {
        test(self)
            || match self {
                Ty::Unknown => false,
                Ty::Ref(_, ty) => ty.any(test),
                Ty::Named(_, parts) | Ty::Tuple(parts) => parts.iter().any(|part| part.any(test)),
            }
    }

    /// Whether some part of it is not settled.
    pub fn is_open(&self) -> bool {
        self.any(&|ty| *ty == Ty::Unknown || ty.name() == NUMBER)
    }

    fn or(self, other: impl FnOnce() -> Ty) -> Ty {
        if self == Ty::Unknown { other() } else { self }
    }

    fn element(&self) -> Ty {
        let base = self.base();
        if listed("[] [;] Vec VecDeque HashSet BTreeSet", base.name()) { base.argument(0) } else { Ty::Unknown }
    }

    /// What `for` takes out of it.
    pub fn item(&self) -> Ty {
        let is_map = listed("HashMap BTreeMap", self.base().name());
        match self {
            Ty::Named(name, _) if name == ITERATOR || name == "Option" => self.argument(0),
            Ty::Ref(_, ty) if ty.name() == ITERATOR => ty.argument(0),
            Ty::Ref(mutable, ty) if is_map => {
                Ty::Tuple(vec![ty.base().argument(0).borrowed(false), ty.base().argument(1).borrowed(*mutable)])
            }
            Ty::Ref(mutable, ty) if ty.name() == "Option" => ty.argument(0).borrowed(*mutable),
            Ty::Ref(mutable, _) if self.element() != Ty::Unknown => self.element().borrowed(*mutable),
            _ if is_map => Ty::Tuple(vec![self.argument(0), self.argument(1)]),
            _ => self.element(),
        }
    }
}

/// The type of each variable in scope, by its name.
pub type Scope<'s> = &'s dyn Fn(&str) -> Option<Ty>;

/// The block's definitions.
#[derive(Default)]
pub struct Definitions<'a> {
    pub structs: HashMap<String, &'a syn::ItemStruct>,
    pub enums: HashMap<String, &'a syn::ItemEnum>,
    aliases: HashMap<String, &'a syn::ItemType>,
    globals: HashMap<String, &'a Type>,
    /// The types that implement `Drop`.
    pub destructors: Vec<String>,
    /// Functions, and methods by the names that [`methods::function_name`] gives them.
    pub functions: HashMap<String, &'a syn::ItemFn>,
}

impl<'a> Definitions<'a> {
    pub fn gather(items: &'a [Item]) -> Self {
        let mut all = Definitions::default();
        for item in items {
            match item {
                Item::Struct(it) => _ = all.structs.insert(it.ident.to_string(), it),
                Item::Enum(it) => _ = all.enums.insert(it.ident.to_string(), it),
                Item::Type(it) => _ = all.aliases.insert(it.ident.to_string(), it),
                Item::Const(it) => _ = all.globals.insert(it.ident.to_string(), &it.ty),
                Item::Static(it) => _ = all.globals.insert(it.ident.to_string(), &it.ty),
                Item::Impl(it) if it.trait_.as_ref().is_some_and(|(path, _)| last_name(path) == "Drop") => {
                    all.destructors.push(type_name(&it.self_ty))
                }
                Item::Fn(it) => _ = all.functions.insert(it.sig.ident.to_string(), it),
                _ => {}
            }
        }
        all
    }

    pub fn defines(&self, name: &str) -> bool {
        self.structs.contains_key(name) || self.enums.contains_key(name) || self.aliases.contains_key(name)
    }

    pub fn written(&self, ty: &Type) -> Ty {
        self.instance(ty, &Generics::default(), &[], 0)
    }

    /// `ty` with `arguments` for the type parameters of `generics`. `depth` ends a cycle of aliases.
    fn instance(&self, ty: &Type, generics: &Generics, arguments: &[Ty], depth: usize) -> Ty {
        let inner = |ty: &Type| self.instance(ty, generics, arguments, depth);
        match ty {
            Type::Reference(it) => inner(&it.elem).borrowed(it.mutability.is_some()),
            Type::Slice(it) => named(SLICE, [inner(&it.elem)]),
            Type::Array(it) => named(ARRAY, [inner(&it.elem)]),
            Type::Tuple(it) => Ty::Tuple(it.elems.iter().map(inner).collect()),
            Type::TraitObject(it) if generics.type_params().next().is_none() => {
                named(&format!("dyn {}", it.bounds.to_token_stream()), [])
            }
            Type::Paren(it) => inner(&it.elem),
            Type::Group(it) => inner(&it.elem),
            Type::Path(it) if it.qself.is_none() && depth < 16 => {
                let (name, first) = (type_name(ty), &it.path.segments[0].ident);
                let is_local = it.path.segments.len() == 1;
                if let Some(index) = generics.type_params().position(|param| param.ident == *first) {
                    return arguments.get(index).filter(|_| is_local).cloned().unwrap_or_default();
                }
                let given: Vec<Ty> = match it.path.segments.last().map(|segment| &segment.arguments) {
                    Some(syn::PathArguments::AngleBracketed(list)) => (list.args.iter())
                        .filter_map(|it| if let GenericArgument::Type(ty) = it { Some(inner(ty)) } else { None })
                        .collect(),
                    _ => Vec::new(),
                };
                match self.aliases.get(&name) {
                    // `other::Rule` is not the block's `Rule`, and `T::Item` is anything.
                    _ if !is_local && (self.defines(&name) || first.to_string().starts_with(char::is_uppercase)) => {
                        Ty::Unknown
                    }
                    Some(alias) => self.instance(&alias.ty, &alias.generics, &given, depth + 1),
                    None => Ty::Named(name, given),
                }
            }
            _ => Ty::Unknown,
        }
    }

    fn member(&self, owner: &Ty, fields: &Fields, generics: &Generics, member: &Member) -> Ty {
        let arguments = if let Ty::Named(_, arguments) = owner { &arguments[..] } else { &[] };
        let found = fields.iter().zip(fields.members()).find(|(_, own)| own == member);
        found.map_or(Ty::Unknown, |(field, _)| self.instance(&field.ty, generics, arguments, 0))
    }

    /// A field of the struct or tuple `owner`, or of its variant `variant`.
    fn field(&self, owner: &Ty, variant: &str, member: &Member) -> Ty {
        match (owner, member, self.structs.get(owner.name()), self.enums.get(owner.name())) {
            (Ty::Tuple(_), Member::Unnamed(index), ..) => owner.argument(index.index as usize),
            (_, _, Some(it), _) => self.member(owner, &it.fields, &it.generics, member),
            (_, _, _, Some(it)) => (it.variants.iter().find(|own| own.ident == variant))
                .map_or(Ty::Unknown, |own| self.member(owner, &own.fields, &it.generics, member)),
            _ if listed("Option Result", owner.name()) => owner.argument(usize::from(variant == "Err")),
            _ => Ty::Unknown,
        }
    }

    /// The types of the variables of `pat`, when it matches a value of type `ty`.
    pub fn bindings(&self, pat: &Pat, ty: &Ty) -> HashMap<String, Ty> {
        let mut all = HashMap::new();
        self.bind(pat, ty, None, &mut all);
        all
    }

    /// `mode` is the default binding mode: by `&mut`, by `&`, or by value.
    fn bind(&self, pat: &Pat, mut ty: &Ty, mut mode: Option<bool>, all: &mut HashMap<String, Ty>) {
        if matches!(pat, Pat::Tuple(_) | Pat::TupleStruct(_) | Pat::Struct(_) | Pat::Slice(_)) {
            while let Ty::Ref(mutable, inner) = ty {
                (ty, mode) = (inner, Some(*mutable && mode != Some(false)));
            }
        }
        let mut positional = |variant: &str, pats: &syn::punctuated::Punctuated<Pat, syn::Token![,]>| {
            for (index, pat) in pats.iter().take_while(|pat| !matches!(pat, Pat::Rest(_))).enumerate() {
                self.bind(pat, &self.field(ty, variant, &index.into()), mode, all);
            }
        };
        match pat {
            Pat::Tuple(it) => positional("", &it.elems),
            Pat::TupleStruct(it) => positional(&last_name(&it.path), &it.elems),
            Pat::Struct(it) => (it.fields.iter()).for_each(|field| {
                self.bind(&field.pat, &self.field(ty, &last_name(&it.path), &field.member), mode, all)
            }),
            Pat::Slice(it) => {
                for pat in &it.elems {
                    let is_rest = matches!(pat, Pat::Ident(it) if it.subpat.as_ref().is_some_and(|(_, sub)| matches!(**sub, Pat::Rest(_))));
                    self.bind(pat, &if is_rest { ty.clone() } else { ty.element() }, mode, all);
                }
            }
            Pat::Ident(it) => {
                let by = if it.by_ref.is_some() { Some(it.mutability.is_some()) } else { mode };
                all.insert(it.ident.to_string(), by.map_or(ty.clone(), |mutable| ty.clone().borrowed(mutable)));
                it.subpat.iter().for_each(|(_, pat)| self.bind(pat, ty, mode, all));
            }
            Pat::Reference(it) => self.bind(&it.pat, ty.pointee().unwrap_or(&Ty::Unknown), None, all),
            Pat::Type(it) => self.bind(&it.pat, &self.written(&it.ty).or(|| ty.clone()), None, all),
            Pat::Paren(it) => self.bind(&it.pat, ty, mode, all),
            Pat::Guard(it) => self.bind(&it.pat, ty, mode, all),
            Pat::Or(it) => it.cases.iter().for_each(|pat| self.bind(pat, ty, mode, all)),
            _ => {}
        }
    }

    /// The type of `body` with the variables of `pat` in scope.
    fn under(&self, pat: &Pat, ty: &Ty, body: &Expr, scope: Scope) -> Ty {
        let (bound, names) = (self.bindings(pat, ty), super::facts::mentions(pat));
        self.of(body, &|name| {
            if names.contains(name) { Some(bound.get(name).cloned().unwrap_or_default()) } else { scope(name) }
        })
    }

    pub fn of(&self, expr: &Expr, scope: Scope) -> Ty {
        let of = |expr: &Expr| self.of(expr, scope);
        match expr {
            Expr::Paren(it) => of(&it.expr),
            Expr::Group(it) => of(&it.expr),
            Expr::Lit(it) => match &it.lit {
                syn::Lit::Str(_) => named("str", []).borrowed(false),
                syn::Lit::Int(it) if !it.suffix().is_empty() => named(it.suffix(), []),
                syn::Lit::Int(_) | syn::Lit::Float(_) | syn::Lit::Byte(_) => named(NUMBER, []),
                syn::Lit::Bool(_) => named("bool", []),
                syn::Lit::Char(_) => named("char", []),
                _ => Ty::Unknown,
            },
            Expr::Path(it) if it.qself.is_none() => {
                let name = it.path.get_ident().map(ToString::to_string).unwrap_or_default();
                let global = || self.globals.get(&name).map(|ty| self.written(ty));
                scope(&name).or_else(global).unwrap_or_else(|| self.constructed(&it.path))
            }
            Expr::Struct(it) => self.constructed(&it.path),
            Expr::Reference(it) => of(&it.expr).borrowed(it.mutability.is_some()),
            Expr::Unary(it) => match (it.op, of(&it.expr)) {
                (UnOp::Deref(_), ty) if ty.name() == "String" => named("str", []),
                (UnOp::Deref(_), ty) if ty.name() == "Vec" => named(SLICE, [ty.argument(0)]),
                (UnOp::Deref(_), ty) => ty.pointee().cloned().unwrap_or_default(),
                (_, ty) => scalar(&ty),
            },
            Expr::Binary(it) => match it.op {
                BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => {
                    named("bool", [])
                }
                _ => match (of(&it.left), of(&it.right)) {
                    (left, right) if right.base().is_scalar() => scalar(&left),
                    // Arithmetic on a type parameter, whose methods nobody looks up here.
                    (left, right) if left == right && left.name().len() == 1 && !self.defines(left.name()) => left,
                    _ => Ty::Unknown,
                },
            },
            Expr::Cast(it) => self.written(types::returned(&it.ty).unwrap_or(&it.ty)),
            Expr::Field(it) => self.field(of(&it.base).base(), "", &it.member),
            Expr::Index(it) => match (of(&it.expr), of(&it.index)) {
                (table, _) if listed("HashMap BTreeMap", table.base().name()) => table.base().argument(1),
                (table, _) if listed("str String", table.base().name()) => named("str", []),
                (table, _) if table.element() == Ty::Unknown => Ty::Unknown,
                (table, index) if index.name() == ITERATOR => named(SLICE, [table.element()]),
                (table, _) => table.element(),
            },
            Expr::Range(it) => {
                named(ITERATOR, [it.end.iter().chain(&it.start).fold(Ty::Unknown, |ty, end| ty.or(|| of(end)))])
            }
            Expr::Tuple(it) => Ty::Tuple(it.elems.iter().map(of).collect()),
            Expr::Array(it) => named(ARRAY, [it.elems.first().map_or(Ty::Unknown, of)]),
            Expr::Repeat(it) => named(ARRAY, [of(&it.expr)]),
            Expr::Try(it) => {
                Some(of(&it.expr)).filter(|ty| listed("Option Result", ty.name())).unwrap_or_default().argument(0)
            }
            Expr::Call(it) => self.called(it, scope),
            Expr::MethodCall(it) => self.method(it, scope),
            Expr::Macro(it) if it.mac.path.is_ident("format") => named("String", []),
            Expr::Macro(it) if it.mac.path.is_ident("vec") => {
                let tokens = &it.mac.tokens;
                named("Vec", [syn::parse2(quote::quote!([#tokens])).map_or(Ty::Unknown, |array| of(&array).element())])
            }
            Expr::Block(it) if it.label.is_none() => self.tail(&it.block, scope),
            Expr::If(it) if !super::facts::mentions(&it.cond).contains("let") => self.tail(&it.then_branch, scope),
            Expr::Match(it) => {
                let matched = of(&it.expr);
                it.arms
                    .iter()
                    .take(3)
                    .fold(Ty::Unknown, |ty, arm| ty.or(|| self.under(&arm.pat, &matched, &arm.body, scope)))
            }
            _ => Ty::Unknown,
        }
    }

    fn tail(&self, block: &syn::Block, scope: Scope) -> Ty {
        match &block.stmts[..] {
            [Stmt::Expr(tail, None)] => self.of(tail, scope),
            // A cast names none of the block's own variables in its type.
            [.., Stmt::Expr(tail, None)] if matches!(super::syntax::bare(tail), Expr::Cast(_)) => self.of(tail, scope),
            _ => Ty::Unknown,
        }
    }

    /// The block's type that `Point`, `Op::Halt` or `Op::Push` makes.
    fn constructed(&self, path: &syn::Path) -> Ty {
        let names: Vec<String> = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        match &names[..] {
            [name] if self.structs.contains_key(name) => named(name, []),
            [owner, name] if self.enums.get(owner).is_some_and(|it| it.variants.iter().any(|it| it.ident == name)) => {
                named(owner, [])
            }
            _ => Ty::Unknown,
        }
    }

    fn result(&self, function: &syn::ItemFn) -> Ty {
        self.instance(&types::result(&function.sig.output), &function.sig.generics, &[], 0)
    }

    fn called(&self, call: &syn::ExprCall, scope: Scope) -> Ty {
        let Expr::Path(callee) = &*call.func else { return Ty::Unknown };
        let text = callee.to_token_stream().to_string().replace(' ', "");
        let first = || call.args.first().map_or(Ty::Unknown, |argument| self.of(argument, scope));
        let (owner, name) = text.split_once("::").unwrap_or(("", &text));
        let own = if owner.is_empty() { text.clone() } else { methods::function_name(owner, name) };
        match (owner, name) {
            _ if scope(&text).is_some() => Ty::Unknown,
            _ if let Some(function) = self.functions.get(&own) => self.result(function),
            (_, "default") if self.structs.contains_key(owner) => named(owner, []),
            _ if self.defines(owner) => self.constructed(&callee.path),
            ("", "Some") => named("Option", [first()]),
            ("Box" | "Rc" | "Arc", "new") => named(owner, [first()]),
            ("Vec" | "String", "new" | "with_capacity" | "from") => named(owner, []),
            (_, "from") if listed(types::SCALARS, owner) => named(owner, []),
            _ => self.constructed(&callee.path),
        }
    }

    /// The block's function that a call of `name` on a value of type `receiver` goes to.
    pub fn own_method(&self, receiver: &Ty, name: &str) -> Option<&'a syn::ItemFn> {
        let function = self.functions.get(&methods::function_name(receiver.base().name(), name))?;
        methods::Method::of(function).is_some_and(|method| method.has_receiver).then_some(*function)
    }

    /// The type of the last parameter of a closure that is given to the method `name` of `receiver`.
    pub fn closure_input(&self, receiver: &Ty, name: &str) -> Ty {
        const BY_VALUE: &str = "map for_each any all position rposition filter_map flat_map find_map fold try_fold \
            try_for_each and_then is_some_and is_none_or map_or map_or_else map_while";
        match receiver.name() {
            ITERATOR | "Option" if listed(BY_VALUE, name) => receiver.argument(0),
            ITERATOR | "Option" if listed("filter find take_while skip_while max_by_key min_by_key", name) => {
                receiver.argument(0).borrowed(false)
            }
            _ => Ty::Unknown,
        }
    }

    fn method(&self, call: &ExprMethodCall, scope: Scope) -> Ty {
        let (receiver, name) = (self.of(&call.receiver, scope), call.method.to_string());
        if let Some(function) = self.own_method(&receiver, &name) {
            return self.result(function);
        }
        let (base, mutable) = (receiver.base(), name.ends_with("_mut"));
        let (first, element) = (base.argument(0), base.element());
        let (option, iterator) = (|ty| named("Option", [ty]), |ty| named(ITERATOR, [ty]));
        let argument = || call.args.first().map_or(Ty::Unknown, |argument| self.of(argument, scope));
        let is_list = listed("[] [;] Vec VecDeque", base.name());
        match (base.name(), name.trim_end_matches("_mut")) {
            (owner, _) if owner.is_empty() || owner.starts_with("dyn ") => Ty::Unknown,
            (_, "clone") if !self.defines(base.name()) || receiver.pointee().is_none() => match &receiver {
                Ty::Ref(_, ty) if ty.is_surely_sized() => (**ty).clone(),
                _ => receiver.clone(),
            },
            (owner, "as_ref") if self.defines(owner) && matches!(&receiver, Ty::Ref(_, ty) if ty.name() == "Box") => {
                base.clone().borrowed(false)
            }
            (owner, _) if self.defines(owner) => Ty::Unknown,
            (_, "len" | "count") => named("usize", []),
            (_, "is_empty" | "contains" | "contains_key" | "is_some" | "is_none" | "starts_with" | "ends_with") => {
                named("bool", [])
            }
            (_, "to_string") | ("str" | "String", "to_owned") => named("String", []),
            ("str" | "String", "as_str" | "trim") => named("str", []).borrowed(false),
            ("str" | "String", "as_bytes") => named(SLICE, [named("u8", [])]).borrowed(false),
            ("str" | "String", "chars") => iterator(named("char", [])),
            ("str" | "String", "bytes") => iterator(named("u8", [])),
            ("str" | "String", "split" | "split_whitespace" | "lines") => iterator(named("str", []).borrowed(false)),
            (_, "iter") => iterator(base.clone().borrowed(mutable).item()),
            (_, "into_iter") => iterator(receiver.item()),
            (_, "get") if is_list && argument().name() == ITERATOR => option(named(SLICE, [element]).borrowed(mutable)),
            (_, "get" | "first" | "last") if is_list => option(element.borrowed(mutable)),
            (_, "pop") if is_list => option(element),
            (_, "as_slice") if is_list => named(SLICE, [element]).borrowed(false),
            (_, "split_first" | "split_last") if is_list => {
                option(Ty::Tuple(vec![element.clone().borrowed(mutable), named(SLICE, [element]).borrowed(mutable)]))
            }
            ("HashMap" | "BTreeMap", "get") => option(base.argument(1).borrowed(mutable)),
            ("HashMap" | "BTreeMap", "values") => iterator(base.argument(1).borrowed(mutable)),
            ("HashMap" | "BTreeMap", "keys") => iterator(first.borrowed(false)),
            ("Option" | "Result", "unwrap" | "expect" | "unwrap_or" | "unwrap_or_else" | "unwrap_or_default") => first,
            ("Option", "ok_or" | "ok_or_else") | ("Result", "map_err") => named("Result", [first]),
            ("Option", "as_ref") => option(first.borrowed(false)),
            ("Option", "as_deref") => option(first.pointee().cloned().unwrap_or_default().borrowed(mutable)),
            (ITERATOR | "Option", "copied" | "cloned") => named(base.name(), first.pointee().cloned()),
            (ITERATOR, "rev" | "skip" | "take" | "filter" | "step_by" | "chain" | "take_while" | "skip_while") => {
                iterator(first)
            }
            (ITERATOR, "enumerate") => iterator(Ty::Tuple(vec![named("usize", []), first])),
            (ITERATOR, "zip") => iterator(Ty::Tuple(vec![first, argument().item()])),
            (ITERATOR, "next" | "find" | "last" | "nth") => option(first),
            (ITERATOR, "position" | "rposition") => option(named("usize", [])),
            (ITERATOR | "Option", "map") => match call.args.first() {
                Some(Expr::Closure(closure)) if closure.inputs.len() == 1 => {
                    named(base.name(), [self.under(&closure.inputs[0], &first, &closure.body, scope)])
                }
                _ => named(base.name(), []),
            },
            _ if name.starts_with("wrapping_") || name.starts_with("saturating_") || listed("abs pow", &name) => {
                scalar(&receiver)
            }
            _ => Ty::Unknown,
        }
    }
}

/// The number that arithmetic on a value of this type gives.
fn scalar(ty: &Ty) -> Ty {
    if ty.base().is_scalar() { ty.base().clone() } else { Ty::Unknown }
}
