"""Which of the tracker's landmarks lie where. Of each pair, the one on the viewer's left comes first."""

import numpy as np

COUNT = 478
IRISES = (468, 473)  # centres; each is followed by four points of its rim
EYE_CORNERS = (33, 263)
# For each eye, its upper and its lower lid, from the outer corner to the inner.
LIDS = np.array(
    [
        [[33, 246, 161, 160, 159, 158, 157, 173, 133], [33, 7, 163, 144, 145, 153, 154, 155, 133]],
        [[263, 466, 388, 387, 386, 385, 384, 398, 362], [263, 249, 390, 373, 374, 380, 381, 382, 362]],
    ]
)
BROWS = np.array([[70, 63, 105, 66, 107, 46, 53, 52, 65, 55], [300, 293, 334, 296, 336, 276, 283, 282, 295, 285]])
# The upper and the lower lip, from left to right.
INNER_LIPS = np.array(
    [[78, 191, 80, 81, 82, 13, 312, 311, 310, 415, 308], [78, 95, 88, 178, 87, 14, 317, 402, 318, 324, 308]]
)
OUTER_LIPS = np.array(
    [[61, 185, 40, 39, 37, 0, 267, 269, 270, 409, 291], [61, 146, 91, 181, 84, 17, 314, 405, 321, 375, 291]]
)
FOREHEAD, NOSE_TIP, UNDER_NOSE, CHIN = 10, 4, 2, 152
# The face's outline, clockwise from the forehead.
OVAL = np.array(
    [
        *(10, 338, 297, 332, 284, 251, 389, 356, 454, 323, 361, 288, 397, 365, 379, 378, 400, 377),
        *(152, 148, 176, 149, 150, 136, 172, 58, 132, 93, 234, 127, 162, 21, 54, 103, 67, 109),
    ]
)
# Points that no expression moves: the eyes' corners, the nose's ridge, the hairline and the temples.
RIGID = np.array([33, 133, 362, 263, 168, 6, 197, 195, 5, 4, 10, 109, 338, 67, 297, 127, 356, 234, 454])
# Bare skin: the cheeks, the nose, between the brows, and the chin.
SKIN = np.array([50, 101, 118, 123, 187, 205, 207, 280, 330, 347, 352, 411, 425, 427, 5, 195, 197, 8, 9, 151, 199, 200])
