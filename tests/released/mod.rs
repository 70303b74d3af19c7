//! The two promises to users: what they have stored keeps opening, and what they have scripted keeps working.

mod outputs;
mod stored;
