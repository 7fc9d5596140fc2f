// pfem::client, for programs that talk to a pfemd: its calls, the upload of a case's files, and downloads.
#pragma once

#include "client/api/attaching.h"
#include "client/api/client.h"
#include "client/api/download.h"
