"""The cooled skin of the lava, where it is thinner than the grid can hold: T = T_grid + θ.

θ lives on short columns along the normal, one under each arc of the lava's outline.

    arcs, transport     how the outline is divided, and how each arc's contents travel with the lava
    columns, state      the layers under an arc, and what they hold
    profile             the whole temperature along them
    conduction          the heat equation for θ
    handover            what the grid takes over as the skin grows into its reach
    section, membrane   the skin's resistance to stretching
    force               that, and the depth that a cold base takes, as the flow sees them
"""
