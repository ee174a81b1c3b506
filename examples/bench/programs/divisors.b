For each byte n of the input: write how many numbers divide it
Cells: n | divisor | count | steps left | remainder | flag | zero | spare

,[
  [->+>>>>>>+<<<<<<<] >>>>>>>[-<<<<<<<+>>>>>>>] <<<<<<      the divisor starts at n
  [
    <[->>>+>>>>+<<<<<<<] >>>>>>>[-<<<<<<<+>>>>>>>] <<<<     take n steps
    >[-]<
    [->
      >+<[>-]>[-                                            when the remainder is zero
        <<<<[->>>+>>>+<<<<<<] >>>>>>[-<<<<<<+>>>>>>] <<     refill it from the divisor
      >]<<
      -<
    ]
    > >+<[>-]>[- <<<+>>> >]<<                               count it if none remains
    <<<-
  ]
  >.[-]<<,
]
