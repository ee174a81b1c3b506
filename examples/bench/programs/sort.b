Sort the bytes of the input by insertion
Each item has six cells: mark | value | carried value | flag | zero | smaller value

>>>>>>>>,[
  <<[
    >[- >>>>>>>+<<<<<<                                      count both values down together
      >+<[->>>+<<-]>[->]<<<
    ]
    >[->>>>>>+<<<<<<]                                       carry the larger one on
    >>>[-<<<<+>>>>] >                                       and keep the smaller
  ]
  +>>[-<+>]<<                                               the largest is a new item
  [<<<<<<]>>>>>>>>,
]
<<[>.>>>>>]
