//! A method that the module adds takes no call that meant another.

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::expect;

use crate::refusal;

stage! {
    #[derive(Marker, Clone, Default)]
    struct Sized8;

    trait Size { fn size(&self) -> u8; }
    impl Size for Sized8 { fn size(&self) -> u8 { 0 } }

    #[allow(dead_code)]
    trait Len { fn len(&self) -> usize; }

    /// A struct with the trait's `size`, which is 1, and its own method of this name, which is 2.
    fn with_own(name: &str) -> (Type<Sized8>, Module) {
        let (ty, mut module) = (Type::<Sized8>::new("Unit"), Module::new());
        module.structure(&ty).implement_trait("Size", &ty, Module::new().method("size", next<|_: &Sized8| 1u8>));
        module.implement(&ty, Module::new().method(name, next<|_: &Sized8| 2u8>));
        (ty, module)
    }

    #[test]
    fn an_inherent_method_takes_no_call_of_a_traits() {
        let (ty, mut module) = with_own("clone");
        expect(module.function("f", next<|| prev<ty.make([])>.size()>), &[("f()", "1")]);
        module.function("g", next<|| { let _ = Box::new(prev<ty.make([])>).as_ref().clone(); }>);
        assert!(refusal(&module, ErrorKind::Name).contains("`clone` in the quote"));

        let (ty, mut module) = with_own("default");
        module.function("f", next<|| prev<ty.bind(next<Sized8::default()>)>>);
        assert!(refusal(&module, ErrorKind::Name).contains("`default` in the quote"));

        let (ty, mut module) = with_own("size");
        expect(module.function("f", next<|| Size::size(&prev<ty.make([])>)>), &[("f()", "1")]);
        module.function("g", next<|| prev<ty.make([])>.size()>);
        assert!(refusal(&module, ErrorKind::Name).contains("`size` in the quote"));
    }

    #[test]
    fn an_impl_for_a_type_that_exists_takes_no_call_of_stds() {
        let mut module = Module::new();
        module.implement_trait("Len", &Type::<[u8; 3]>::of(), Module::new().method("len", next<|_: &[u8; 3]| 99usize>));
        expect(module.function("f", next<|| "ab".len()>), &[("f()", "2")]);
        module.function("g", next<|three: [u8; 3]| three.len()>);
        assert!(refusal(&module, ErrorKind::Name).contains("`len` in the quote"));
    }

    struct Inner { depth: u8 }

    #[derive(Marker)]
    struct Outer;

    impl std::ops::Deref for Outer { type Target = Inner; fn deref(&self) -> &Inner { &Inner { depth: 0 } } }

    #[test]
    fn a_field_takes_no_access_that_went_through_deref() {
        let (ty, mut module) = (Type::<Outer>::new("Layer"), Module::new());
        module.structure(&ty).field(&ty.field::<u8>("depth"));
        module.implement(&ty, Module::new().method("inner", next<|this: &Outer| this.depth>));
        assert!(refusal(&module, ErrorKind::Name).contains("may read `depth`"));
    }

    struct T([u8; 8]);

    #[test]
    fn a_type_parameter_takes_no_name_of_a_splice() {
        fn sizes() -> Code<(usize, usize)> { next<(T([0; 8]).0.len() * size_of::<T>(), size_of::<String>())> }
        #[allow(clippy::type_complexity)]
        fn both<T, String>() -> Code<fn(T, String) -> (usize, (usize, usize))> {
            next<|_: T, _: String| (size_of::<T>(), prev<sizes()>)>
        }
        expect(Module::new().function("f", both::<Param, Param<1>>()), &[("f(0u8, 0u8)", "(1, (64, 24))")]);
    }
}
