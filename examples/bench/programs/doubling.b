Write in decimal two to the power of the length of the input
Each digit has six cells: mark | digit | carry | room left | flag | zero

>>>>>>+>+<<<<<<
,[
  >>>>>[
    >[->++<]                                                twice the digit joins the carry
    >>++++++++++
    <[-<+>>-                                                count that back into the digit
      >+<[>-]>[-                                            and at ten
        <<<[-] >>++++++++++ >>>[-]+ >>+ <<<<                start again and carry one
      >]<<<
    ]
    >[-]>>>
  ]
  <<<<<<[<<<<<<]>,
]
>>>>>[>>>>>>]<<<<<<
[> ++++++++++++++++++++++++++++++++++++++++++++++++ . <<<<<<<]
