#compdef pfem pfemd
# Completes pfem and pfemd, by asking them. Where they have no answer, files are offered.
local -a found
found=(${(f)"$(${words[1]} --complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
if (( $#found )); then compadd -a found; else _files; fi
