Write the eight binary digits of each byte of the input with the lowest first
Cells: n | half | remainder | flag | digits left

,[
  >>>>++++++++[
    <<<<[- >>>+<[-<+>>-<]>[-<+>] <<<]                       divide by two
    >[-<+>]
    > ++++++++++++++++++++++++++++++++++++++++++++++++ .[-]
    >>-
  ]
  <<<<,
]
