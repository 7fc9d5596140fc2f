# Completes pfem and pfemd, by asking them. Where they have no answer, files are offered.
function __pfem_words
    set -l before (commandline -opc)
    set -l word (commandline -ct)
    $before[1] --complete $before[2..] "$word" 2>/dev/null | string match -r '.+'
end
complete -c pfem -c pfemd -f -n '__pfem_words >/dev/null' -a '(__pfem_words)'
