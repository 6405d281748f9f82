#include "copy.vert"
